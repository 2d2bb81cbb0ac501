import type { Side } from "../../products/past.js";
import { lasting, type Motion, overlap, type Range } from "./motion.js";
import { scaledTail } from "./tail.js";

// The method of images, for a motion that is watched from its start to its end.

/** Survival falls as exp(−π² crossings² / 2), which is 1e-34 here. */
const MOST_CROSSINGS = 4;

/** The motion's standard deviation, in widths of the corridor. */
const crossingsOf = ({ variance }: Motion, { low, high }: Range): number => Math.sqrt(variance) / (high - low);

/** Σ term(2n × width) over all whole n, as far as it counts. */
function overShifts(motion: Motion, corridor: Range, term: (shift: number) => number): number {
  const width = corridor.high - corridor.low;
  const last = Number.isFinite(width) ? 5 * crossingsOf(motion, corridor) + 2 : 0;
  let sum = term(0);
  for (let n = 1; n <= last; n++) sum += term(2 * n * width) + term(-2 * n * width);
  return sum;
}

/** What the motion's copies give, less what their reflections in a barrier do. */
function overImages(motion: Motion, corridor: Range, term: (image: number) => number): number {
  if (corridor.low >= 0 || corridor.high <= 0 || crossingsOf(motion, corridor) > MOST_CROSSINGS) return 0;
  const mirror = 2 * (Number.isFinite(corridor.high) ? corridor.high : corridor.low);
  if (!Number.isFinite(mirror)) return term(0);
  return Math.max(
    overShifts(motion, corridor, (shift) => term(shift) - term(mirror + shift)),
    0,
  );
}

/** What a copy of the motion that starts at `image`, weighted by exp(image × mean / variance), leaves in a range. */
function imageMass(image: number, { mean, variance }: Motion, { low, high }: Range): number {
  const centre = image + mean;
  const tail = (end: number): number => {
    if (!Number.isFinite(end)) return 0;
    const exponent = (image * (2 * end - image) - (end - mean) ** 2) / (2 * variance);
    return Math.exp(exponent) * scaledTail(Math.abs(end - centre) / Math.sqrt(variance));
  };
  if (centre <= low) return tail(low) - tail(high);
  if (centre >= high) return tail(high) - tail(low);
  return Math.exp((image * mean) / variance) - tail(low) - tail(high);
}

/** The probability of never leaving `corridor`, and ending in `target`. */
export function survival(motion: Motion, corridor: Range, target: Range): number {
  const end = overlap(corridor, target);
  if (corridor.low >= 0 || corridor.high <= 0 || end.low >= end.high) return 0;
  if (motion.variance === 0) return Number(end.low < motion.mean && motion.mean < end.high);
  return overImages(motion, corridor, (image) => imageMass(image, motion, end));
}

/** The probability of never having left `corridor`, given an end within it. */
export const bridgeSurvival = (motion: Motion, corridor: Range, end: number): number =>
  overImages(motion, corridor, (image) =>
    image === 0 ? 1 : Math.exp((image * (2 * end - image)) / (2 * motion.variance)),
  );

/** The probability of leaving `corridor`, and first on this side. */
export function exitChance(motion: Motion, corridor: Range, side: Side): number {
  const { low, high } = corridor;
  if (side === "lower") return exitChance({ ...motion, mean: -motion.mean }, { low: -high, high: -low }, "upper");
  if (high <= 0) return 1;
  if (low >= 0 || high === Infinity) return 0;
  if (motion.variance === 0) return Number(motion.mean >= high);

  // Every path has left by then, so more time changes nothing.
  const cut = lasting(motion, Math.min((MOST_CROSSINGS / crossingsOf(motion, corridor)) ** 2, 1));
  return overShifts(cut, corridor, (shift) => {
    const distance = Math.abs(high + shift);
    const direct = imageMass(high - distance, cut, { low: high, high: Infinity });
    const reflected = imageMass(high + distance, cut, { low: -Infinity, high });
    return Math.sign(high + shift) * (direct + reflected);
  });
}
