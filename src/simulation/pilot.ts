import { heap } from "../kernel/heap.js";
import type { Origin, Purpose } from "../sampling/stream.js";
import type { Sampler } from "../schema/simulation.js";
import { momentsOf } from "../statistics/moments.js";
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

/** Quasi-random points remove much of a path's variance, and only their replicates show how much is left. */
export const pilotReplicates = (sampler: Sampler): number => (sampler === "pseudo" ? 1 : 16);

/** The variance of the mean, times the paths: a path's own variance, unless there are replicates. */
export function effectiveVariance(values: Float64Array, replicates: number): number {
  const size = replicates > 1 ? values.length / replicates : 1;
  const means = new Float64Array(values.length / size);
  for (let i = 0; i < means.length; i++) {
    let total = 0;
    for (let path = i * size; path < (i + 1) * size; path++) total += values[path];
    means[i] = total / size;
  }
  return (size * momentsOf(means).m2) / (means.length - 1);
}
