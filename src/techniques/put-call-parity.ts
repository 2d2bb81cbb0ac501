import { discountFactor, dividendsUntil, hasKnownCarry } from "../market/market.js";
import type { LinearOption } from "../products/contract.js";
import { contractOf } from "../products/products.js";
import type { OptionTerms, Terms } from "../products/terms.js";
import { averagesOf } from "./geometric-sides.js";
import type { Technique } from "./technique.js";

/** max(x, 0) = max(−x, 0) + x, and the mean of x is known. */
export const putCallParity: Technique = {
  objection({ terms, contract }, market) {
    const { nearest, likeness, expiry, assets } = contract;
    if (likeness !== "same" || nearest?.underlying.combine !== "sum") {
      return "it needs a European or arithmetic Asian option on one asset, a basket or a spread";
    }
    if (assets.some((asset) => dividendsUntil(market.assets[asset], expiry).length > 0)) {
      return "it needs an asset without discrete dividends";
    }
    if (!assets.every((asset) => hasKnownCarry(market, asset)))
      return "this quanto's or future's forward has no closed form";
    const fixesEarly = nearest.parts.some(({ times }) => times[0] < (terms as OptionTerms).payAt);
    return market.hullWhite && fixesEarly ? "under random rates an earlier fixing is not worth its forward" : undefined;
  },
  restate({ terms, contract }, today) {
    const option = contract.nearest as LinearOption;
    return {
      contract: contractOf({ ...terms, sign: -option.sign } as Terms, today, ""),
      difference(world) {
        const { market, timeline } = world;
        const forward = averagesOf(option, world).reduce((total, term) => total + term.forward, 0);
        return (
          option.sign * (forward - option.strike) * discountFactor(market, timeline.start, (terms as OptionTerms).payAt)
        );
      },
    };
  },
};
