import { accruedVariance } from "../../market/curve.js";
import type { Market } from "../../market/market.js";
import type { AsianTerms } from "../../products/terms.js";
import { discountFactor, forwardPrice } from "../forward.js";
import { lognormalCurve, OutOfScope, type Pricer, requireKnownRates, soleAsset } from "../scope.js";
import { black } from "./black.js";

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** A geometric average of lognormal prices is lognormal, and so is its ratio to the last price. */
export function geometricAsian(terms: AsianTerms, market: Market): Pricer {
  const { sign, strike, expiry, fixings, pastFixings } = terms;
  if (terms.average !== "geometric") throw new OutOfScope("product.average", "an arithmetic average");
  requireKnownRates(market);
  const asset = soleAsset(terms.underlying, market);
  const curve = lognormalCurve(asset, expiry);

  return () => {
    const count = fixings.length + pastFixings.length;
    // A move of the log price before a fixing enters the log average by the share of the fixings still to come.
    const periods = [...fixings, expiry].map((time, i) => ({
      variance: accruedVariance(curve, i === 0 ? 0 : fixings[i - 1], time),
      share: (fixings.length - i) / count,
    }));
    const varianceAt = (exposure: (share: number) => number): number =>
      sum(periods.map(({ variance, share }) => variance * exposure(share)));

    const levels = [...pastFixings, ...fixings.map((time) => forwardPrice(asset, market, time))];
    const logLevel = sum(levels.map((level) => Math.log(level / asset.spot))) / count;
    const average = asset.spot * Math.exp(logLevel - varianceAt((share) => share * (1 - share)) / 2);
    const variance = varianceAt((share) => (strike === "floating" ? 1 - share : share) ** 2);
    const [long, short] = strike === "floating" ? [forwardPrice(asset, market, expiry), average] : [average, strike];
    return discountFactor(market, expiry) * black(sign, long, short, variance);
  };
}
