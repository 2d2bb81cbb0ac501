import { type Method, OutOfScope } from "../scope.js";
import { barriers } from "./barrier.js";
import { european } from "./european.js";
import { exchange } from "./exchange.js";
import { geometricAsian } from "./geometric-asian.js";
import { continuousLookback } from "./lookback.js";

export const closedForm: Method = (terms, market) => {
  if ("exercise" in terms && terms.exercise !== "european") throw new OutOfScope("product.exercise", "early exercise");
  switch (terms.type) {
    case "vanilla":
      return terms.underlying.legs.length === 1 ? european(terms, market) : exchange(terms, market);
    case "digital":
      return european(terms, market);
    case "asian":
      return geometricAsian(terms, market);
    case "barrier":
    case "touch":
      return barriers(terms, market);
    case "lookback":
      return continuousLookback(terms, market);
    default:
      throw new OutOfScope("product.type", `the type "${terms.type}"`);
  }
};
