import type { Plan } from "../planning/order.js";
import { batchAt } from "../simulation/batching.js";
import { effectivePaths, MOMENTS, mergeInto, momentsOf, readMoments } from "../statistics/moments.js";

export interface Estimate {
  readonly value: number;
  readonly standardError: number;
}

/** With fewer paths than this carrying the variance, the mean is too far from normal for its error to be trusted. */
const LEAST_EFFECTIVE_PATHS = 20;

/** The batches of a plan so far, merged in order so that the bits do not depend on who summed them. */
export class Tally {
  readonly slotSize: number;
  batches = 0;
  private readonly all: Float64Array;
  /** For quasi-random points, each replicate's own moments. */
  private readonly replicates: Float64Array[];

  constructor(private readonly plan: Plan) {
    this.slotSize = MOMENTS * plan.rows.length * (1 + plan.greeks.length);
    this.all = new Float64Array(this.slotSize);
    const replicates = plan.sampler === "pseudo" ? 0 : plan.batching.streams;
    const room = new Float64Array(replicates * this.slotSize);
    this.replicates = Array.from({ length: replicates }, (_, i) =>
      room.subarray(i * this.slotSize, (i + 1) * this.slotSize),
    );
  }

  get samples(): number {
    return this.all[0];
  }

  get paths(): number {
    return this.samples * this.plan.pathsPerSample;
  }

  /** One less than the independent values that the errors come from. There is no error until it is 1. */
  get degreesOfFreedom(): number {
    return (this.replicates.length > 0 ? Math.min(this.batches, this.replicates.length) : this.samples) - 1;
  }

  /** Takes in the next batch, whose slot starts at `at`. */
  add(slots: Float64Array, at: number): void {
    const replicate = this.replicates[batchAt(this.plan.batching, this.batches++).stream];
    for (let output = 0; output < this.slotSize; output += MOMENTS) {
      const moments = readMoments(slots, at + output);
      mergeInto(this.all, output, moments);
      if (replicate) mergeInto(replicate, output, moments);
    }
  }

  /** The first row with an output that is not finite, or −1. */
  brokenRow(): number {
    const index = this.all.findIndex((value) => !Number.isFinite(value));
    return index < 0 ? index : Math.floor(index / MOMENTS) % this.plan.rows.length;
  }

  isReliable(row: number): boolean {
    return this.plan.rows[row].certain || effectivePaths(readMoments(this.all, MOMENTS * row)) >= LEAST_EFFECTIVE_PATHS;
  }

  /** A row's price, or one of its Greeks, counted from 1. */
  estimate(row: number, greek = 0): Estimate {
    const at = MOMENTS * (greek * this.plan.rows.length + row);
    const { count, mean, m2, m4 } = readMoments(this.all, at);
    if (this.replicates.length === 0) return { value: mean, standardError: Math.sqrt(m2 / (count - 1) / count) };

    const means = momentsOf(this.replicates.slice(0, this.batches).map((replicate) => readMoments(replicate, at).mean));
    const scatter = Math.sqrt(means.m2 / (means.count - 1) / means.count);
    // Replicates can all agree on the points beyond a jump and still be a path or two out. √(m4/m2) is the jump's size.
    const resolution =
      (greek > 0 || this.plan.rows[row].discontinuous) && m2 > 0 ? (3 * Math.sqrt(m4 / m2)) / count : 0;
    return { value: means.mean, standardError: Math.sqrt(scatter * scatter + resolution * resolution) };
  }
}
