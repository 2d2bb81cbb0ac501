import { DEFAULT_LIMITS } from "../schema/limits.js";
import { parse } from "../schema/parse.js";
import { PriceRequest } from "../schema/requests.js";
import { price } from "./price.js";
import type { Runner } from "./runner.js";

const OPTION = { right: "call", strike: 100, expiry: 1 };
const MARKET = { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] };
const ONCE = [
  { ...OPTION, type: "asian", fixings: 12 },
  { ...OPTION, type: "barrier", knock: "out", lower: 90, monitoring: "continuous" },
  { ...OPTION, type: "vanilla", right: "put", exercise: { type: "bermudan", dates: 4 } },
  { type: "script", expiry: 1, events: [{ at: 2, do: "if (S > 100) pay(S)" }] },
];
/** Small requests are mostly JavaScript, which needs many runs to be optimised. Up to this many lanes get them. */
const OFTEN = { product: { ...OPTION, type: "vanilla" }, times: 100, lanes: 4 };

/** Takes the threads through the code that requests need, so that no user waits for it to be loaded and compiled. */
export async function warmUp(runner: Runner, times: number = OFTEN.times): Promise<void> {
  const lanes = Array.from({ length: runner.lanes }, async (_, lane) => {
    for (const product of [...ONCE, ...Array(lane < OFTEN.lanes ? times : 1).fill(OFTEN.product)]) {
      const request = parse(PriceRequest, { product, market: MARKET, simulation: { paths: 4096 } });
      await price(request, { runner, limits: DEFAULT_LIMITS, signal: new AbortController().signal });
    }
  });
  await Promise.all(lanes);
}
