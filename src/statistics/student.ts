import quantile from "@stdlib/stats-base-dists-t-quantile";

/** Most requests ask for the same one, and finding it takes a series. */
let last = { level: 0, degreesOfFreedom: 0, width: 0 };

/** Half of a confidence interval, in standard errors, by Student's t. */
export function halfWidth(level: number, degreesOfFreedom: number): number {
  if (level !== last.level || degreesOfFreedom !== last.degreesOfFreedom) {
    last = { level, degreesOfFreedom, width: -quantile((1 - level) / 2, degreesOfFreedom) };
  }
  return last.width;
}
