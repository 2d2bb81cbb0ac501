import type { Jumps } from "../../schema/market.js";
import type { Chance, Numeraire } from "./black.js";

/** The chance of ending in the money once a given number of jumps has added its variance to the log price. */
export type Diffusion = (jumpVariance: number) => Chance;

/** A Poisson weight this far below the greatest is left out. */
const NEGLIGIBLE = 1e-17;

/** The log of the factor by which one jump is expected to multiply the price. */
const logGain = ({ mean, stdev }: Jumps): number => mean + stdev ** 2 / 2;

/** Counted in the asset, paths with jumps weigh more by what the jumps gain. */
export const expectedJumps = (jumps: Jumps, expiry: number, numeraire: Numeraire): number =>
  jumps.intensity * expiry * (numeraire === "asset" ? Math.exp(logGain(jumps)) : 1);

/** Sums outwards from the mode, because the weight of no jumps, exp(−mean), may underflow. */
function poissonAverage(mean: number, term: (count: number) => number): number {
  const mode = Math.floor(mean);
  let sum = 0;
  let total = 0;
  const add = (count: number, weight: number): void => {
    sum += weight * term(count);
    total += weight;
  };
  for (let count = mode, weight = 1; weight > NEGLIGIBLE; weight *= mean / ++count) add(count, weight);
  for (let count = mode - 1, weight = mode / mean; weight > NEGLIGIBLE; weight *= count-- / mean) add(count, weight);
  return sum / total;
}

/** Merton's series: given their number, the jumps only move the forward and add normal variance. */
export function withJumps(diffusion: Diffusion, jumps: Jumps, expiry: number): Chance {
  const compensator = jumps.intensity * expiry * Math.expm1(logGain(jumps));
  return (numeraire, moneyness) =>
    poissonAverage(expectedJumps(jumps, expiry, numeraire), (count) =>
      diffusion(count * jumps.stdev ** 2)(numeraire, moneyness + count * logGain(jumps) - compensator),
    );
}
