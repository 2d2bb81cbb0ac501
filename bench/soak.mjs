import { setTimeout as sleep } from "node:timers/promises";
import { report, requestOf, rounded, WORKLOADS, withServer } from "./harness.mjs";

const MINUTES = 5;
const CLIENTS = 4;
const TERMS = ["sqrt(S)", "log(S)", "min(S, x)", "abs(x - S)", "(S > 99 ? x : t)", "exp(-t) * S"];

/** Spells a number in terms, so that no two scripts have the same shape. */
function newScript(number) {
  const terms = [...number.toString(TERMS.length)].map((digit) => TERMS[digit]);
  return {
    type: "script",
    expiry: 1,
    variables: { x: 1 },
    events: [{ at: 12, do: `x = (${terms.join(" + ")}) / 10; pay(x)` }],
  };
}

function nextRequest(number) {
  const simulation = { paths: 8192, seed: number };
  const name = Object.keys(WORKLOADS)[(number >> 2) % Object.keys(WORKLOADS).length];
  const { product, market } = WORKLOADS[name];
  if (number % 2 === 0) return ["price", requestOf("european", simulation, { product: newScript(number) })];
  if (number % 28 === 1) return ["portfolio", { market, simulation, trades: [1, 2, 3].map((id) => ({ id, product })) }];
  if (number % 28 === 3) return ["jobs", { kind: "price", request: requestOf(name, simulation) }];
  return ["price", requestOf(name, simulation, { greeks: number % 4 === 1 ? ["delta", "vega"] : [] })];
}

/** Memory under mixed requests, half of them scripts that were never seen before. */
export const run = () =>
  withServer({ THREADS: "2" }, async ({ ask, megabytes }) => {
    const until = performance.now() + 60_000 * MINUTES;
    let sent = 0;
    const client = async () => {
      while (performance.now() < until) await ask(...nextRequest(sent++));
    };
    const peaks = new Array(MINUTES).fill(0);
    const watch = async () => {
      for (let left = until - performance.now(); left > 0; left = until - performance.now()) {
        const minute = MINUTES - Math.ceil(left / 60_000);
        peaks[minute] = Math.max(peaks[minute], await megabytes());
        await sleep(1000);
      }
    };
    await Promise.all([watch(), ...Array.from({ length: CLIENTS }, client)]);
    report(`Most memory over ${sent} requests`, Math.max(...peaks), " MB", {
      most: 400,
      note: `by minute: ${peaks.map(rounded).join(", ")}`,
    });
  });
