import type { Origin, Purpose } from "../sampling/stream.js";
import { MOMENTS } from "../statistics/moments.js";
import { type Batching, batchAt } from "./batching.js";

/** Simulates `count` paths from path `start`, and merges each output's moments into the slot that begins `at`. */
export type SumBatch = (origin: Origin, start: number, count: number, slots: Float64Array, at: number) => void;

/** Whatever gives each path some outputs: a simulator, or one that nests others. */
export interface Summable {
  readonly outputs: number;
  /** Rough nanoseconds a path. */
  readonly cost: number;
  /** Roughly the memory that it holds, in nodes. */
  readonly size: number;
  /** Lends `work` the heap space that summing needs. */
  summing(work: (sum: SumBatch) => void): void;
}

export interface Batches {
  readonly seed: number;
  readonly purpose: Purpose;
  readonly batching: Batching;
  readonly first: number;
  readonly count: number;
}

/** Simulates batches, and writes the moments of each one's outputs to its own slot. */
export function sumBatches(
  summable: Summable,
  { seed, purpose, batching, first, count }: Batches,
  slots: Float64Array,
): void {
  const slotSize = MOMENTS * summable.outputs;
  slots.fill(0, 0, count * slotSize);
  summable.summing((sum) => {
    for (let index = first; index < first + count; index++) {
      const batch = batchAt(batching, index);
      const origin = { seed, purpose, index, replicate: batch.stream };
      if (batch.count > 0) sum(origin, batch.start, batch.count, slots, (index - first) * slotSize);
    }
  });
}
