import { referencePrice } from "../../src/reference/reference.js";
import { Refusal } from "../../src/schema/refusal.js";
import { ReferenceRequest } from "../../src/schema/requests.js";

export const METHODS = ["closed-form", "binomial", "finite-difference"];

/** A one-year call struck at a spot of 100, with a rate of 5% and a volatility of 20%, unless told otherwise. */
export const option = (product = {}, asset = {}, market = {}) => ({
  product: { type: "vanilla", right: "call", strike: 100, expiry: 1, ...product },
  market: { rate: 0.05, assets: [{ spot: 100, volatility: 0.2, ...asset }], ...market },
});

export const price = ({ product, market }, method = "closed-form", steps = undefined) =>
  referencePrice(ReferenceRequest.parse({ product, market, method, steps })).price;

/** The price, or the status, path and message of the refusal. */
export function outcome(request, method, steps = undefined) {
  try {
    return price(request, method, steps);
  } catch (error) {
    if (error instanceof Refusal) return { status: error.status, ...error.errors[0] };
    throw error;
  }
}
