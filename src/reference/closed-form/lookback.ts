import type { Market } from "../../market/market.js";
import type { LookbackTerms } from "../../products/terms.js";
import { normalCdf } from "../../statistics/normal.js";
import { discountFactor, forwardPrice } from "../forward.js";
import { constantsOf, OutOfScope, type Pricer, soleAsset } from "../scope.js";
import { black } from "./black.js";
import { scaledTail } from "./tail.js";

/** (N(z + h) − exp(−2hz) N(z − h)) / 2h, where the carry h is 0 if the rate equals the yield. */
function reflection(z: number, h: number): number {
  if (Math.abs(h) < 1e-5) {
    const limit = z * normalCdf(z) + Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
    // Apart from this factor the quotient is even in h, so the error is of order h².
    return limit > 0 ? Math.exp(-h * z) * limit : 0;
  }
  const reflected = z < h ? Math.exp(-((z + h) ** 2) / 2) * scaledTail(h - z) : Math.exp(-2 * h * z) * normalCdf(z - h);
  return (normalCdf(z + h) - reflected) / (2 * h);
}

/** How far the maximum (`side` 1) or the minimum (−1) is expected to pass a level that the spot has not passed. */
function overshoot(side: number, spot: number, forward: number, level: number, variance: number): number {
  const atExpiry = black(side, forward, level, variance);
  if (variance === 0 || level <= 0) return atExpiry;
  const deviation = Math.sqrt(variance);
  const z = (side * (Math.log(spot / level) + variance / 2)) / deviation;
  const h = (side * Math.log(forward / spot)) / deviation;
  return atExpiry + forward * deviation * reflection(z, h);
}

/** Conze and Viswanathan's fixed strike and Goldman, Sosin and Gatto's floating strike, as one formula. */
export function continuousLookback(terms: LookbackTerms, market: Market): Pricer {
  const { sign, strike, expiry } = terms;
  if (terms.monitoring !== "continuous")
    throw new OutOfScope("product.monitoring", 'monitoring other than "continuous"');
  const asset = soleAsset(terms.underlying, market);
  const { spot, volatility } = constantsOf(asset, market, expiry);

  return () => {
    const forward = forwardPrice(asset, market, expiry);
    const side = strike === "floating" ? -sign : sign;
    const extreme = side > 0 ? Math.max : Math.min;
    const level = extreme(spot, terms.pastExtreme ?? spot, strike === "floating" ? spot : strike);
    const lockedIn = side * (level - (strike === "floating" ? forward : strike));
    return (
      discountFactor(market, expiry) * (lockedIn + overshoot(side, spot, forward, level, volatility ** 2 * expiry))
    );
  };
}
