import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { createPricer, Refusal } from "../../src/index.js";
import { FairQueue } from "../../src/pool/fair-queue.js";
import { Pool } from "../../src/pool/pool.js";
import { price } from "../../src/pricing/price.js";
import { DEFAULT_LIMITS } from "../../src/schema/limits.js";
import { PriceRequest } from "../../src/schema/requests.js";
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

/** Serves one ticket at a time, each a name and its milliseconds, and gives the time that each name had. */
function serve(queue, turns, afterEach) {
  const had = {};
  for (let turn = 0; turn < turns; turn++) {
    const { ticket, settle } = queue.take();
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
