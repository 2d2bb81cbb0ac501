import { bestMs, crudeRequestOf, repeat, report, requestOf, rounded, WORKLOADS, withServer } from "./harness.mjs";
import { timeAsianInC, timePeers } from "./peers.mjs";

const TIME_TO_ERROR = { asian: 20_000, basket: 4000, barrier: 1000 };
const TARGET_ERROR = 0.001;
const AGAINST_C = 1.3;

const NAMES = process.env.WORKLOADS?.split(",") ?? Object.keys(WORKLOADS);

/** Each runner's nanoseconds a path and price. The machine has slow spells, so each gets three turns and keeps its best. */
async function race(name, servers) {
  async function timeOurs({ price }) {
    const answers = await repeat(6, (seed) => price(crudeRequestOf(name, { seed })));
    return { ...answers[0], nsPerPath: (Math.min(...answers.map(({ ms }) => ms)) * 1e6) / WORKLOADS[name].paths };
  }
  const best = {};
  await repeat(3, async () => {
    const turn = {};
    for (const [kernels, server] of Object.entries(servers)) turn[kernels] = await timeOurs(server);
    Object.assign(turn, timePeers(name), name === "asian" && { c: timeAsianInC() });
    for (const [who, result] of Object.entries(turn)) {
      if (Math.abs(result.price / turn.numpy.price - 1) > 0.04 && who !== "quantlib")
        throw new Error(`${name}: ${who} gives ${result.price}, and NumPy ${turn.numpy.price}.`);
      if (result.nsPerPath < (best[who]?.nsPerPath ?? Infinity)) best[who] = result;
    }
  });
  return best;
}

/** Native code has the targets. WebAssembly has lower ones against the peers, and no others. */
async function measure(name, kernels, servers) {
  const { paths, target, wasmTarget } = WORKLOADS[name];
  const results = await race(name, servers);
  const { [kernels]: ours, wasm, c, ...peers } = results;
  if (ours.price !== wasm.price) throw new Error(`${name}: ${kernels} gives ${ours.price}, and wasm ${wasm.price}.`);
  const timesOf = (names) => `ns a path: ${names.map((who) => `${who} ${rounded(results[who].nsPerPath)}`).join(", ")}`;
  const ifNative = (least) => (kernels === "wasm" ? undefined : least);

  const fastest = Math.min(...Object.values(peers).map(({ nsPerPath }) => nsPerPath));
  for (const who of Object.keys(servers)) {
    report(`${name}, crude, ${who}, against the fastest peer`, fastest / results[who].nsPerPath, "x", {
      least: who === "wasm" ? wasmTarget : target,
      note: timesOf(who === kernels ? [who, ...Object.keys(peers)] : [who]),
    });
  }
  if (c) {
    report(`${name}, crude, ${kernels}, against vectorised C`, c.nsPerPath / ours.nsPerPath, "x", {
      least: ifNative(AGAINST_C),
      note: timesOf(["c"]),
    });
  }
  if (!(name in TIME_TO_ERROR)) return;

  const numpyMs = ((ours.standardError / TARGET_ERROR) ** 2 * paths * peers.numpy.nsPerPath) / 1e6;
  const request = requestOf(name, { targetError: TARGET_ERROR });
  const ms = await bestMs(name === "barrier" ? 5 : 60, () => servers[kernels].price(request));
  report(`${name}, to an error of ${TARGET_ERROR}, against crude NumPy`, numpyMs / ms, "x", {
    least: ifNative(TIME_TO_ERROR[name]),
    note: `${rounded(ms)} ms`,
  });
}

/**
 * Crude Monte Carlo against the fastest peer, and time to an accuracy against crude NumPy. One thread, through HTTP.
 * WORKLOADS may list those to run, and KERNELS name the back end to run beside WebAssembly.
 */
export async function run() {
  const unknown = NAMES.find((name) => !(name in WORKLOADS));
  if (unknown !== undefined) throw new Error(`WORKLOADS takes ${Object.keys(WORKLOADS)}, and not "${unknown}".`);
  await withServer({ THREADS: "1" }, (chosen) =>
    withServer({ THREADS: "1", KERNELS: "wasm" }, async (wasm) => {
      const { kernels } = JSON.parse((await chosen.send("/health")).text);
      for (const name of NAMES) await measure(name, kernels, { [kernels]: chosen, wasm });
    }),
  );
}
