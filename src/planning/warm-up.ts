import { DEFAULT_LIMITS } from "../schema/limits.js";
import { PriceRequest } from "../schema/requests.js";
import { plan, sumRange } from "./plan.js";

const OPTION = { right: "call", strike: 100, expiry: 1 };
const PRODUCTS = [
  { ...OPTION, type: "vanilla" },
  { ...OPTION, type: "asian", fixings: 12 },
  { ...OPTION, type: "vanilla", right: "put", exercise: { type: "bermudan", dates: 4 } },
];

/** Takes a new thread through the code that every request needs, so that no user waits for it to be compiled. */
export function warmUp(_: null): null {
  for (const product of PRODUCTS) {
    const request = {
      product,
      market: { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] },
      simulation: { paths: 8192 },
    };
    const { product: read, ...rest } = PriceRequest.parse(request);
    const { recipe } = plan({
      ...rest,
      trades: [{ product: read, quantity: 1 }],
      isPortfolio: false,
      limits: DEFAULT_LIMITS,
    });
    sumRange(recipe, 0, 32, new Float64Array(1024));
  }
  return null;
}
