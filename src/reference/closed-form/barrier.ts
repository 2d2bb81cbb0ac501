import type { Market } from "../../market/market.js";
import type { BarrierTerms } from "../../products/terms.js";
import { discountFactor, forwardPrice } from "../forward.js";
import { constantsOf, OutOfScope, type Pricer, soleAsset } from "../scope.js";
import { black, convexity, type Numeraire } from "./black.js";
import { scaledTail } from "./tail.js";

/** An open interval of ln(price / spot). Either end may be infinite. */
interface Range {
  readonly low: number;
  readonly high: number;
}

/** A Brownian motion from 0, by its mean and variance at expiry. */
interface Motion {
  readonly mean: number;
  readonly variance: number;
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

/** The probability of never leaving `corridor` and ending in `target`, a part of it, by the method of images. */
function survival(motion: Motion, corridor: Range, target: Range): number {
  if (corridor.low >= 0 || corridor.high <= 0 || target.low >= target.high) return 0;
  if (motion.variance === 0) return Number(target.low < motion.mean && motion.mean < target.high);

  const mass = (image: number): number => (Number.isFinite(image) ? imageMass(image, motion, target) : 0);
  const width = corridor.high - corridor.low;
  const crossings = Math.sqrt(motion.variance) / width;
  // Survival falls as exp(−π² crossings² / 2), which is 1e-34 here.
  if (crossings > 4) return 0;
  let sum = mass(0) - mass(2 * corridor.low) - mass(2 * corridor.high);
  for (let n = 1; n <= 5 * crossings + 1; n++) {
    const shift = 2 * n * width;
    sum += mass(shift) + mass(-shift) - mass(2 * corridor.high + shift) - mass(2 * corridor.low - shift);
  }
  return Math.max(sum, 0);
}

/** One barrier or two. A knock-in is the vanilla less the knock-out. */
export function continuousBarrier(terms: BarrierTerms, market: Market): Pricer {
  const { sign, strike, expiry, rebate, lower = 0, upper = Infinity } = terms;
  const asset = soleAsset(terms.underlying, market);
  const { spot, volatility } = constantsOf(asset, market, expiry);
  const alreadyHit = spot <= lower || spot >= upper;
  if (terms.monitoring !== "continuous" && !alreadyHit) {
    throw new OutOfScope("product.monitoring", 'monitoring other than "continuous"');
  }

  return () => {
    const logOf = (level: number): number => Math.log(Math.max(level, 0) / spot);
    const range = (low: number, high: number): Range => ({ low: logOf(low), high: logOf(high) });
    const corridor = range(lower, upper);
    const inTheMoney = sign > 0 ? range(Math.max(lower, strike), upper) : range(lower, Math.min(upper, strike));
    const forward = forwardPrice(asset, market, expiry);
    const variance = volatility ** 2 * expiry;
    const chance = (numeraire: Numeraire, target: Range): number =>
      survival({ mean: logOf(forward) + convexity(numeraire, variance), variance }, corridor, target);

    const untouched = chance("cash", corridor);
    const knockOut = sign * (forward * chance("asset", inTheMoney) - strike * chance("cash", inTheMoney));
    const expected =
      terms.knock === "out"
        ? Math.max(knockOut, 0) + rebate * (1 - untouched)
        : Math.max(black(sign, forward, strike, variance) - knockOut, 0) + rebate * untouched;
    return discountFactor(market, expiry) * expected;
  };
}
