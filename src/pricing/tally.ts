import type { Run } from "../planning/forms.js";
import { batchAt } from "../simulation/batching.js";
import { effectivePaths, MOMENTS, type Moments, mergeInto, momentsOf, readMoments } from "../statistics/moments.js";

/** A standard error below this share of the resolution is only rounding. */
const ROUNDING = 1e-6;

export interface Estimate {
  readonly value: number;
  readonly standardError: number;
}

/** From independent estimates. */
export function estimateOf(values: ArrayLike<number>): Estimate {
  const { count, mean, m2 } = momentsOf(values);
  return { value: mean, standardError: Math.sqrt(m2 / (count - 1) / count) };
}

/** The sum of two that are independent, the second with a weight. */
export const plus = (a: Estimate, b: Estimate, weight = 1): Estimate => ({
  value: a.value + weight * b.value,
  standardError: Math.hypot(a.standardError, weight * b.standardError),
});

/** With fewer paths than this carrying the variance, the mean is too far from normal for its error to be trusted. */
const LEAST_EFFECTIVE_PATHS = 20;

/** The batches of a run so far, merged in order so that the bits do not depend on who summed them. */
export class Tally {
  readonly slotSize: number;
  batches = 0;
  private readonly all: Float64Array;
  /** Each replicate's own moments, if the run has replicates. */
  private readonly replicates: Float64Array[];

  constructor(readonly run: Run) {
    this.slotSize = MOMENTS * run.outputs;
    this.all = new Float64Array(this.slotSize);
    const replicates = run.isReplicated ? run.batching.streams : 0;
    const room = new Float64Array(replicates * this.slotSize);
    this.replicates = Array.from({ length: replicates }, (_, i) =>
      room.subarray(i * this.slotSize, (i + 1) * this.slotSize),
    );
  }

  get samples(): number {
    return this.all[0];
  }

  /** One less than the independent values that the errors come from. There is no error until it is 1. */
  get degreesOfFreedom(): number {
    return (this.replicates.length > 0 ? Math.min(this.batches, this.replicates.length) : this.samples) - 1;
  }

  /** Takes in the next batch, whose slot starts at `at`. */
  add(slots: Float64Array, at: number): void {
    const replicate = this.replicates[batchAt(this.run.batching, this.batches++).stream];
    for (let output = 0; output < this.slotSize; output += MOMENTS) {
      const moments = readMoments(slots, at + output);
      mergeInto(this.all, output, moments);
      if (replicate) mergeInto(replicate, output, moments);
    }
  }

  /** The first output that is not finite, or −1. */
  brokenOutput(): number {
    return Math.floor(this.all.findIndex((value) => !Number.isFinite(value)) / MOMENTS);
  }

  isReliable(output: number): boolean {
    return effectivePaths(this.moments(output)) >= LEAST_EFFECTIVE_PATHS;
  }

  /** A few paths' worth of an output's jumps, whose size is √(m4/m2). A sample can miss that much and not show it. */
  resolution(output: number): number {
    const { count, m2, m4 } = this.moments(output);
    return m2 > 0 ? (3 * Math.sqrt(m4 / m2)) / count : 0;
  }

  moments(output: number): Moments {
    return readMoments(this.all, MOMENTS * output);
  }

  /** Every output's mean, for each replicate so far. */
  streams(): Float64Array[] {
    const meansOf = (replicate: Float64Array) => replicate.filter((_, place) => place % MOMENTS === 1);
    return this.replicates.slice(0, this.batches).map(meansOf);
  }

  /** An output's mean in each replicate so far. */
  means(output: number): number[] {
    return this.replicates.slice(0, this.batches).map((replicate) => replicate[MOMENTS * output + 1]);
  }

  /** Replicates can all agree on the points beyond a jump, and still be a path or two out. */
  estimate(output: number, isDiscontinuous = false): Estimate {
    const { count, mean, m2 } = this.moments(output);
    if (this.replicates.length === 0) return { value: mean, standardError: Math.sqrt(m2 / (count - 1) / count) };

    const { value, standardError } = estimateOf(this.means(output));
    const resolution = this.resolution(output);
    // Paths that differ in replicates that do not are the mark of a jump, even if the graph shows none.
    const jumps = isDiscontinuous || standardError < ROUNDING * resolution;
    return { value, standardError: Math.hypot(standardError, jumps ? resolution : 0) };
  }
}
