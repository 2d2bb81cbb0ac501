import type { Market } from "../market/market.js";
import { asian } from "./asian.js";
import { barrier } from "./barrier.js";
import type { Contract } from "./contract.js";
import { digital } from "./digital.js";
import { lookback } from "./lookback.js";
import { fromToday } from "./replay.js";
import { script } from "./script/script.js";
import type { Terms } from "./terms.js";
import { touch } from "./touch.js";
import { vanilla } from "./vanilla.js";

function contractFromStart(terms: Terms, market: Market, path: string): Contract {
  switch (terms.type) {
    case "vanilla":
      return vanilla(terms);
    case "digital":
      return digital(terms);
    case "asian":
      return asian(terms);
    case "barrier":
      return barrier(terms, market);
    case "touch":
      return touch(terms, market);
    case "lookback":
      return lookback(terms, market);
    case "script":
      return script(terms, market, path);
  }
}

/** `market` is today's: what it settles, such as a barrier already hit, stays settled when Greeks shift it. */
export const contractOf = (terms: Terms, market: Market, path: string): Contract =>
  fromToday(contractFromStart(terms, market, path), market, path);
