import { accruedVariance, type Curve, kinks } from "../../market/curve.js";
import type { Market } from "../../market/market.js";
import type { VanillaTerms } from "../../products/terms.js";
import { discountTo, forwardPrice } from "../forward.js";
import { assetAt, lognormalCurve, OutOfScope, type Pricer } from "../scope.js";
import { spans } from "../spans.js";
import { black } from "./black.js";
import { driftsAtShortRate, shortRateEffect } from "./hull-white.js";

/** ∫ (σ₁² + σ₂² − 2ρσ₁σ₂) dt, written so that rounding cannot make it negative. */
function ratioVariance(curves: readonly Curve[], correlation: number, expiry: number): number {
  return spans(curves.flatMap(kinks), expiry).reduce((sum, { from, to }) => {
    const [a, b] = curves.map((curve) => Math.sqrt(accruedVariance(curve, from, to)));
    return sum + (a - b) ** 2 + 2 * (1 - correlation) * a * b;
  }, 0);
}

/** Margrabe's option to exchange one asset for another. The short rate cancels, so it holds under Hull-White too. */
export function exchange(terms: VanillaTerms, market: Market): Pricer {
  const { underlying, sign, strike, expiry, payAt } = terms;
  const legs = underlying.legs.toSorted((a, b) => b.weight - a.weight);
  if (underlying.combine !== "sum" || legs.length !== 2 || legs[0].weight * legs[1].weight > 0) {
    throw new OutOfScope("product.underlying", "a combination of assets other than a spread");
  }
  if (strike !== 0) throw new OutOfScope("product.strike", "a spread whose strike is not 0");
  const assets = legs.map(({ asset }) => assetAt(market, asset));
  const curves = assets.map((asset) => lognormalCurve(asset, expiry));
  if (market.hullWhite && driftsAtShortRate(assets[0]) !== driftsAtShortRate(assets[1])) {
    throw new OutOfScope("market.rate", "a spread under Hull-White rates of which only one asset drifts at them");
  }
  return () => {
    const [long, short] = assets.map((asset, i) => {
      const { logShift } = shortRateEffect(market, asset, terms);
      return Math.abs(legs[i].weight) * forwardPrice(asset, market, expiry) * Math.exp(logShift);
    });
    const variance = ratioVariance(curves, market.factors.correlation[legs[0].asset][legs[1].asset], expiry);
    return discountTo(market, payAt) * black(sign, long, short, variance);
  };
}
