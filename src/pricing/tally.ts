import type { Run } from "../planning/forms.js";
import { batchAt } from "../simulation/batching.js";
import { effectivePaths, MOMENTS, mergeInto, momentsOf, readMoments } from "../statistics/moments.js";

export interface Estimate {
  readonly value: number;
  readonly standardError: number;
}

/** With fewer paths than this carrying the variance, the mean is too far from normal for its error to be trusted. */
const LEAST_EFFECTIVE_PATHS = 20;

/** The batches of a run so far, merged in order so that the bits do not depend on who summed them. */
export class Tally {
  readonly slotSize: number;
  batches = 0;
  private readonly all: Float64Array;
  /** For quasi-random points, each replicate's own moments. */
  private readonly replicates: Float64Array[];

  constructor(readonly run: Run) {
    this.slotSize = MOMENTS * run.outputs;
    this.all = new Float64Array(this.slotSize);
    const replicates = run.sampler === "pseudo" ? 0 : run.batching.streams;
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
    return effectivePaths(readMoments(this.all, MOMENTS * output)) >= LEAST_EFFECTIVE_PATHS;
  }

  /** A few paths' worth of an output's jumps, whose size is √(m4/m2). A sample can miss that much and not show it. */
  resolution(output: number): number {
    const { count, m2, m4 } = readMoments(this.all, MOMENTS * output);
    return m2 > 0 ? (3 * Math.sqrt(m4 / m2)) / count : 0;
  }

  /** Replicates can all agree on the points beyond a jump, and still be a path or two out. */
  estimate(output: number, isDiscontinuous = false): Estimate {
    const at = MOMENTS * output;
    const { count, mean, m2 } = readMoments(this.all, at);
    if (this.replicates.length === 0) return { value: mean, standardError: Math.sqrt(m2 / (count - 1) / count) };

    const means = momentsOf(this.replicates.slice(0, this.batches).map((replicate) => readMoments(replicate, at).mean));
    const scatter = Math.sqrt(means.m2 / (means.count - 1) / means.count);
    return { value: means.mean, standardError: Math.hypot(scatter, isDiscontinuous ? this.resolution(output) : 0) };
  }
}
