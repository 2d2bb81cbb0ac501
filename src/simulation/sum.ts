import { powerSums } from "../compiler/columns.js";
import { heap } from "../compiler/heap.js";
import type { Purpose } from "../sampling/stream.js";
import { centre, MOMENTS, mergeInto } from "../statistics/moments.js";
import { type Batching, batchAt } from "./batching.js";
import type { Walker } from "./simulator.js";

/** Whatever gives each path some outputs: a simulator, or one that nests others. */
export interface Summable {
  /** Rough nanoseconds a path. */
  readonly cost: number;
  /** Roughly the memory that it holds, in nodes. */
  readonly size: number;
  using<Result>(work: (walker: Pick<Walker, "outputs" | "walk">) => Result): Result;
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
  simulator: Summable,
  { seed, purpose, batching, first, count }: Batches,
  slots: Float64Array,
): void {
  simulator.using(({ outputs, walk }) => {
    const slotSize = MOMENTS * outputs.length;
    slots.fill(0, 0, count * slotSize);
    for (let index = first; index < first + count; index++) {
      const batch = batchAt(batching, index);
      const origin = { seed, purpose, index, replicate: batch.stream };
      walk(origin, batch.start, batch.count, {
        block(_, paths) {
          const { f64 } = heap;
          for (let output = 0; output < outputs.length; output++) {
            const sums = powerSums(outputs[output], paths);
            const moments = centre(
              paths,
              f64[outputs[output] / 8],
              f64[sums],
              f64[sums + 1],
              f64[sums + 2],
              f64[sums + 3],
            );
            mergeInto(slots, (index - first) * slotSize + MOMENTS * output, moments);
          }
        },
      });
    }
  });
}
