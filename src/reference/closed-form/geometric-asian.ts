import { accruedVariance, type Curve } from "../../market/curve.js";
import type { Market } from "../../market/market.js";
import type { AsianTerms } from "../../products/terms.js";
import { discountTo, forwardPrice } from "../forward.js";
import { type Located, lognormalCurve, OutOfScope, type Pricer, requireKnownRates, soleAsset } from "../scope.js";
import { spans, turningPoints } from "../spans.js";
import { black } from "./black.js";

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** The log of the average, as weights on log prices and as shares of their moves. */
interface Averaging {
  readonly levels: readonly { readonly level: number; readonly weight: number }[];
  /** A move of the log price enters the log average by the share of the average that is still to come. */
  readonly periods: readonly { readonly variance: number; readonly share: number }[];
}

function discrete(
  fixings: readonly number[],
  terms: AsianTerms,
  asset: Located,
  curve: Curve,
  market: Market,
): Averaging {
  const levels = [...terms.pastFixings, ...fixings.map((time) => forwardPrice(asset, market, time))];
  return {
    levels: levels.map((level) => ({ level, weight: 1 / levels.length })),
    periods: [...fixings, terms.expiry].map((time, i) => ({
      variance: accruedVariance(curve, i === 0 ? 0 : fixings[i - 1], time),
      share: (fixings.length - i) / levels.length,
    })),
  };
}

/** Between turning points the integrands are quadratic in time, so Gauss's rule of two points is exact. */
function continuous({ expiry }: AsianTerms, asset: Located, curve: Curve, market: Market): Averaging {
  if (expiry === 0) return { levels: [{ level: asset.spot, weight: 1 }], periods: [] };
  const points = spans(turningPoints(asset, market), expiry).flatMap(({ from, to }) =>
    [-1, 1].map((side) => ({
      time: (from + to + (side * (to - from)) / Math.sqrt(3)) / 2,
      weight: (to - from) / expiry / 2,
      variance: accruedVariance(curve, from, to) / 2,
    })),
  );
  return {
    levels: points.map(({ time, weight }) => ({ level: forwardPrice(asset, market, time), weight })),
    periods: points.map(({ time, variance }) => ({ variance, share: 1 - time / expiry })),
  };
}

/** A geometric average of lognormal prices is lognormal, and so is its ratio to the last price. */
export function geometricAsian(terms: AsianTerms, market: Market): Pricer {
  const { sign, strike, expiry, payAt, fixings } = terms;
  if (terms.average !== "geometric") throw new OutOfScope("product.average", "an arithmetic average");
  requireKnownRates(market);
  const asset = soleAsset(terms.underlying, market);
  const curve = lognormalCurve(asset, expiry);

  return () => {
    const { levels, periods } =
      fixings === "continuous"
        ? continuous(terms, asset, curve, market)
        : discrete(fixings, terms, asset, curve, market);
    const varianceAt = (exposure: (share: number) => number): number =>
      sum(periods.map(({ variance, share }) => variance * exposure(share)));

    const logLevel = sum(levels.map(({ level, weight }) => weight * Math.log(level / asset.spot)));
    const average = asset.spot * Math.exp(logLevel - varianceAt((share) => share * (1 - share)) / 2);
    const variance = varianceAt((share) => (strike === "floating" ? 1 - share : share) ** 2);
    const [long, short] = strike === "floating" ? [forwardPrice(asset, market, expiry), average] : [average, strike];
    return discountTo(market, payAt) * black(sign, long, short, variance);
  };
}
