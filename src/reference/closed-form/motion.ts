import type { Constants } from "../scope.js";
import { convexity, type Numeraire } from "./black.js";
import { integral, NORMAL_REACH } from "./quadrature.js";

/** An open interval of ln(price / spot). Either end may be infinite. */
export interface Range {
  readonly low: number;
  readonly high: number;
}

export const EVERYWHERE: Range = { low: -Infinity, high: Infinity };

export const seenFrom = (start: number, { low, high }: Range): Range => ({ low: low - start, high: high - start });

export const overlap = (a: Range, b: Range): Range => ({ low: Math.max(a.low, b.low), high: Math.min(a.high, b.high) });

/** A Brownian motion from 0, by its mean and variance at its end. */
export interface Motion {
  readonly mean: number;
  readonly variance: number;
}

/** A year of the log price. */
export const yearlyMotion = ({ carry, volatility }: Constants, numeraire: Numeraire): Motion => ({
  mean: carry + convexity(numeraire, volatility ** 2),
  variance: volatility ** 2,
});

/** The same motion, for so many times as long. */
export const lasting = ({ mean, variance }: Motion, times: number): Motion => ({
  mean: mean * times,
  variance: variance * times,
});

/** E[f(end); end in `range`], for an f that is smooth between the `corners`. */
export function expectation(
  { mean, variance }: Motion,
  range: Range,
  f: (end: number) => number,
  corners: readonly number[],
): number {
  if (variance === 0) return range.low < mean && mean < range.high ? f(mean) : 0;
  const deviation = Math.sqrt(variance);
  const score = (end: number): number => (end - mean) / deviation;
  return integral(
    (z) => (f(mean + deviation * z) * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI),
    Math.max(score(range.low), -NORMAL_REACH),
    Math.min(score(range.high), NORMAL_REACH),
    corners.map(score),
  );
}
