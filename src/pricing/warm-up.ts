import { DEFAULT_LIMITS } from "../schema/limits.js";
import { parse } from "../schema/parse.js";
import { PriceRequest } from "../schema/requests.js";
import { price } from "./price.js";
import type { Runner } from "./runner.js";

const OPTION = { right: "call", strike: 100, expiry: 1 };
const SURFACE = {
  type: "local",
  times: [0, 1],
  spots: [50, 150],
  values: [
    [0.3, 0.2],
    [0.25, 0.2],
  ],
};
const marketOf = (volatility: unknown) => ({ rate: 0.05, assets: [{ spot: 100, volatility }] });
const NOTE = {
  type: "script",
  expiry: 1,
  variables: { alive: 1 },
  events: [{ at: 4, do: "if (alive && S > 100) { pay(S); alive = 0 }" }],
};
const ONCE = [
  { product: { ...OPTION, type: "asian", fixings: 12 } },
  { product: { ...OPTION, type: "barrier", knock: "out", lower: 90, monitoring: "continuous" } },
  { product: { ...OPTION, type: "vanilla", right: "put", exercise: { type: "bermudan", dates: 4 } } },
  { product: NOTE, market: marketOf(SURFACE) },
];
/** Small requests are mostly JavaScript, which needs many runs to be optimised. Up to this many lanes get them. */
const OFTEN = { sent: { product: { ...OPTION, type: "vanilla" } }, times: 100, lanes: 4 };

/** Takes the threads through the code that requests need, so that no user waits for it to be loaded and compiled. */
export async function warmUp(runner: Runner, times: number = OFTEN.times): Promise<void> {
  const lanes = Array.from({ length: runner.lanes }, async (_, lane) => {
    for (const sent of [...ONCE, ...Array(lane < OFTEN.lanes ? times : 1).fill(OFTEN.sent)]) {
      const request = parse(PriceRequest, { market: marketOf(0.2), ...sent, simulation: { paths: 4096 } });
      await price(request, { runner, limits: DEFAULT_LIMITS, signal: new AbortController().signal });
    }
  });
  await Promise.all(lanes);
}
