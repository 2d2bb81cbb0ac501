import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { createPricer, Refusal } from "../../src/index.js";
import { FairQueue } from "../../src/pool/fair-queue.js";
import { Pool } from "../../src/pool/pool.js";
import { price } from "../../src/pricing/price.js";
import { DEFAULT_LIMITS } from "../../src/schema/limits.js";
import { PriceRequest } from "../../src/schema/requests.js";
import { until } from "../support/processes.js";
import { CALL, CRUDE, marketOf, withoutTime } from "../support/requests.js";

const REQUEST = {
  product: { ...CALL, type: "asian", fixings: 252 },
  market: marketOf(),
  simulation: { ...CRUDE, paths: 150_000 },
};

function usePricer() {
  const pricer = createPricer({ threads: 1 });
  onTestFinished(pricer.close);
  return pricer;
}

test("a crashed thread is replaced, its batches run again, and the answer has the same bits", async () => {
  let crashes = 0;
  const pool = new Pool({
    threads: 2,
    // Native code takes longer ranges, and would end before a fourth.
    kernels: "wasm",
    worker: fileURLToPath(new URL("dying-worker.mjs", import.meta.url)),
    onCrash: () => crashes++,
  });
  onTestFinished(() => pool.close());
  const answer = await price(PriceRequest.parse(REQUEST), {
    runner: pool.client(),
    limits: DEFAULT_LIMITS,
    signal: new AbortController().signal,
  });
  expect(crashes).toBeGreaterThanOrEqual(2);
  expect(withoutTime(answer)).toEqual(withoutTime(await usePricer().price(REQUEST)));
});

test("the library refuses with a Refusal, and stops on a signal", async () => {
  const pricer = usePricer();
  await expect(pricer.price({ ...REQUEST, market: marketOf({ volatility: 20 }) })).rejects.toBeInstanceOf(Refusal);
  const controller = new AbortController();
  const endless = { ...REQUEST, simulation: { paths: 7e7 } };
  await expect(
    pricer.price(endless, { signal: controller.signal, onProgress: () => controller.abort("enough") }),
  ).rejects.toBe("enough");
});

/** A pool of two threads, whose worker also has the task "hold", which nothing can interrupt. */
async function useHeldPool() {
  const pool = new Pool({
    threads: 2,
    keepsStandby: true,
    worker: fileURLToPath(new URL("stubborn-worker.mjs", import.meta.url)),
  });
  onTestFinished(() => pool.close());
  await pool.warmUp();
  const gate = new Int32Array(new SharedArrayBuffer(8));
  const hold = (signal = new AbortController().signal) =>
    pool.client().run("hold", { gate, padding: "x".repeat(4000) }, signal);
  return { pool, gate, hold };
}

test("a small request passes any number that hold threads, and those are all answered in the end", async () => {
  const { pool, gate, hold } = await useHeldPool();
  const held = Array.from({ length: 6 }, () => hold());
  // Two on the regular threads, one on a standby thread, and one on the thread that replaced it.
  await until(() => Atomics.load(gate, 1) >= 4);
  const request = { ...REQUEST, simulation: { ...CRUDE, paths: 2048 } };
  const context = { runner: pool.client(), limits: DEFAULT_LIMITS, signal: new AbortController().signal };
  const answer = await price(PriceRequest.parse(request), context);
  expect(withoutTime(answer)).toEqual(withoutTime(await usePricer().price(request)));
  expect(pool.busy).toBe(2);
  Atomics.store(gate, 0, 1);
  expect(await Promise.all(held)).toEqual(Array(6).fill("released"));
});

test("a request that began on a regular thread is still small, however long its later inputs are", async () => {
  const { pool, gate, hold } = await useHeldPool();
  const [small, { signal }] = [pool.client(), new AbortController()];
  const open = new Int32Array(new SharedArrayBuffer(8)).fill(1);
  await small.run("hold", { gate: open }, signal);
  const held = [hold(), hold(), hold()];
  await until(() => Atomics.load(gate, 1) === 3);
  // Taken for a large one, it would wait for as long as the others hold their threads.
  expect(await small.run("hold", { gate: open, padding: "x".repeat(20_000) }, signal)).toBe("released");
  Atomics.store(gate, 0, 1);
  expect(await Promise.all(held)).toEqual(Array(3).fill("released"));
});

test("a thread whose work does not stop when it is cancelled is replaced", async () => {
  const { pool, gate, hold } = await useHeldPool();
  const hangUp = new AbortController();
  const held = hold(hangUp.signal);
  await until(() => Atomics.load(gate, 1) === 1);
  hangUp.abort("gone");
  await expect(held).rejects.toBe("gone");
  await until(() => pool.busy === 0);
  Atomics.store(gate, 0, 1);
  expect(await Promise.all([hold(), hold()])).toEqual(["released", "released"]);
});

/** Serves one ticket at a time, each a name and its milliseconds, and gives the time that each name had. */
function serve(queue, turns, afterEach) {
  const had = {};
  for (let turn = 0; turn < turns; turn++) {
    const { ticket, settle } = queue.take(queue.next());
    settle(ticket.ms);
    had[ticket.name] = (had[ticket.name] ?? 0) + ticket.ms;
    afterEach(ticket);
  }
  return had;
}

test("clients get equal time whatever the length of their tasks, and newcomers starve nobody", () => {
  const queue = new FairQueue(10);
  const account = () => ({ waiting: [], served: 0 });
  const accounts = { long: account(), short: account() };
  const push = (ticket) => queue.push(accounts[ticket.name] ?? account(), ticket);
  const tickets = [
    { name: "long", ms: 10 },
    { name: "short", ms: 2 },
  ];
  [...tickets, ...tickets, { name: "new", ms: 1 }, { name: "new", ms: 1 }].forEach(push);
  const had = serve(queue, 5000, push);
  expect(had.long / had.short).toBeCloseTo(1, 1);
  expect(had.long / (had.long + had.short + had.new)).toBeGreaterThan(0.1);
});
