import { heap } from "../compiler/heap.js";
import type { Origin } from "../sampling/draws.js";
import type { Purpose } from "../sampling/stream.js";
import type { Simulator, Walker } from "./simulator.js";

export const pilotOrigin = (seed: number, purpose: Purpose, replicate = 0): Origin => ({
  seed,
  purpose,
  index: replicate,
  replicate,
});

/** Every output on every one of a few paths, one replicate after another. */
export function sampleOutputs(
  walker: Walker,
  seed: number,
  purpose: Purpose,
  paths: number,
  replicates = 1,
): Float64Array[] {
  const samples = walker.outputs.map(() => new Float64Array(replicates * paths));
  for (let replicate = 0; replicate < replicates; replicate++) {
    walker.walk(pilotOrigin(seed, purpose, replicate), 0, paths, {
      block(start, count) {
        for (const [i, column] of walker.outputs.entries())
          samples[i].set(heap.view(column, count), replicate * paths + start);
      },
    });
  }
  return samples;
}

/** The most paths, as a power of two, that a pilot can have for about so many nanoseconds. They are counted, not timed. */
export const affordablePaths = ({ cost }: Simulator, budget: number): number =>
  2 ** Math.floor(Math.log2(budget / Math.max(cost, 1)));
