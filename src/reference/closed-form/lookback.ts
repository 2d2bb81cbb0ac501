import type { Market } from "../../market/market.js";
import { isWindow, type Window } from "../../products/past.js";
import { extremeSide, type LookbackTerms } from "../../products/terms.js";
import { normalCdf } from "../../statistics/normal.js";
import { discountTo } from "../forward.js";
import { type Constants, constantsOf, OutOfScope, type Pricer, soleAsset } from "../scope.js";
import { black, lognormalChance } from "./black.js";
import { EVERYWHERE, expectation, lasting, yearlyMotion } from "./motion.js";
import { integral, NORMAL_REACH } from "./quadrature.js";
import { scaledTail } from "./tail.js";
import { windowSurvival } from "./window.js";

const MAX_EARLY_VARIANCE = 2;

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

/** E[the furthest of `reached` and the prices in a window], by Conze and Viswanathan's formula once it opens. */
function expectedExtreme(side: number, constants: Constants, { from, to }: Window, reached: number): number {
  const { spot, carry, volatility } = constants;
  // Counted in the asset for a maximum and in cash for a minimum, the integrand is nowhere large.
  const [numeraire, power] = side > 0 ? (["asset", 1] as const) : (["cash", 0] as const);
  const onceOpen = (move: number): number => {
    const start = spot * Math.exp(move);
    const level = side * (start - reached) > 0 ? start : reached;
    const forward = start * Math.exp(carry * (to - from));
    const extreme = level + side * overshoot(side, start, forward, level, volatility ** 2 * (to - from));
    return extreme * Math.exp(power * (carry * from - move));
  };
  const before = lasting(yearlyMotion(constants, numeraire), from);
  const corner = Math.log(reached / spot);
  return expectation(before, EVERYWHERE, onceOpen, [corner, corner - carry * (to - from)]);
}

/**
 * Heynen and Kat's floating strike that is set before expiry. From there it is Black's option, struck at the extreme.
 * With time run backwards from there, the log distance to the extreme is the maximum of a Brownian motion.
 */
function struckEarly(terms: LookbackTerms, constants: Constants, { from, to }: Window): number {
  const { sign, expiry, pastExtreme } = terms;
  const { spot, carry, volatility } = constants;
  const side = extremeSide(terms);
  const { mean, variance } = yearlyMotion(constants, "asset");
  const backwards = { mean: -side * mean, variance };
  const lead = pastExtreme === undefined ? -Infinity : side * Math.log(pastExtreme / spot);
  if (lead === Infinity) return spot * Math.exp(carry * expiry);
  const exceeds = (distance: number): number => {
    const [corridor, target] = [distance, distance - lead].map((high) => ({ low: -Infinity, high }));
    return 1 - windowSurvival(backwards, { from: 0, to: to - from }, to, corridor, target);
  };

  const [logGrowth, varianceLeft] = [carry * (expiry - to), volatility ** 2 * (expiry - to)];
  const inTheMoney = lognormalChance(sign, varianceLeft);
  const gain = (distance: number): number =>
    Math.exp(side * distance) * inTheMoney("cash", logGrowth - side * distance) * exceeds(distance);
  const furthest = Math.max(lead, 0) + (Math.abs(mean) + variance) * to + NORMAL_REACH * volatility * Math.sqrt(to);
  const corners = [side * logGrowth, backwards.mean * (to - from), lead + backwards.mean * to];
  const atTheMoney = black(sign, Math.exp(logGrowth), 1, varianceLeft);
  return spot * Math.exp(carry * to) * (atTheMoney + integral(gain, 0, furthest, corners));
}

/** Fixed or floating, and watched throughout or in a window. */
export function continuousLookback(terms: LookbackTerms, market: Market): Pricer {
  const { strike, expiry, payAt, monitoring, pastExtreme } = terms;
  if (!isWindow(monitoring)) throw new OutOfScope("product.monitoring", "a lookback that is watched on dates");
  const constants = constantsOf(soleAsset(terms.underlying, market), market, expiry);
  const side = extremeSide(terms);
  const isStruckEarly = strike === "floating" && monitoring.to < expiry;
  // A put's integrand grows as the price does, and magnifies the rounding of the probabilities.
  if (isStruckEarly && side > 0 && constants.volatility ** 2 * monitoring.to > MAX_EARLY_VARIANCE) {
    throw new OutOfScope("product.monitoring", "a floating put whose window ends early after this much variance");
  }

  const expected = (): number => {
    if (isStruckEarly) return struckEarly(terms, constants, monitoring);
    const past = pastExtreme ?? (side > 0 ? 0 : Infinity);
    const reached = strike !== "floating" && side * (strike - past) > 0 ? strike : past;
    const against = strike === "floating" ? constants.spot * Math.exp(constants.carry * expiry) : strike;
    return side * (expectedExtreme(side, constants, monitoring, reached) - against);
  };
  return () => discountTo(market, payAt) * expected();
}
