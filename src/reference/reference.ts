import { type Market, readMarket } from "../market/market.js";
import { assumptionsOf } from "../products/assumed.js";
import { readTerms, type Terms } from "../products/terms.js";
import type { ReferenceAnswer } from "../schema/answers.js";
import { unpriceable } from "../schema/refusal.js";
import type { ReferenceRequest } from "../schema/requests.js";
import { binomial } from "./binomial.js";
import { closedForm } from "./closed-form/closed-form.js";
import { finiteDifference } from "./grid/finite-difference.js";
import { remainderOf } from "./remainder.js";
import { type Method, OutOfScope, type Pricer } from "./scope.js";

const METHODS: Record<ReferenceRequest["method"], Method> = {
  "closed-form": closedForm,
  binomial,
  "finite-difference": finiteDifference,
};

function attempt(method: Method, terms: Terms, market: Market): Pricer | OutOfScope {
  try {
    return method(terms, market);
  } catch (error) {
    if (error instanceof OutOfScope) return error;
    throw error;
  }
}

/** Asks each method, so that the advice cannot drift from what they cover. */
function advice(terms: Terms, market: Market): string {
  const able = Object.entries(METHODS)
    .filter(([, method]) => !(attempt(method, terms, market) instanceof OutOfScope))
    .map(([name]) => `"${name}"`);
  return able.length > 0 ? `Send the method ${able.join(" or ")}.` : "No other method does: use POST /v1/price.";
}

function priceBy({ method, steps }: ReferenceRequest, terms: Terms, market: Market): number {
  const pricer = attempt(METHODS[method], terms, market);
  if (!(pricer instanceof OutOfScope)) return pricer(steps);
  throw unpriceable(pricer.path, `The ${method} method does not cover ${pricer.message}. ${advice(terms, market)}`);
}

/** A price without simulation, to check one against. */
export function referencePrice(request: ReferenceRequest): ReferenceAnswer {
  const market = readMarket(request.market);
  const terms = readTerms(request.product, market, "product");
  const left = remainderOf(terms, market);
  const price = typeof left === "number" ? left : priceBy(request, left, market);
  if (!Number.isFinite(price)) {
    throw unpriceable("market", "The price overflows. Send a shorter expiry, or less extreme rates and volatilities.");
  }
  // Rounding can leave a worthless option a hair below zero. Only an amount or a rebate can truly be negative.
  const signed = "amount" in terms || "rebate" in terms;
  const warnings = assumptionsOf(terms);
  return {
    price: signed ? price : Math.max(price, 0),
    method: request.method,
    ...(warnings.length > 0 && { warnings }),
  };
}
