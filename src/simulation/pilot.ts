import { heap } from "../compiler/heap.js";
import type { Origin } from "../sampling/draws.js";
import type { Purpose } from "../sampling/stream.js";
import type { Walker } from "./simulator.js";

export const pilotOrigin = (seed: number, purpose: Purpose): Origin => ({ seed, purpose, index: 0, replicate: 0 });

/** Every output on every one of a few paths. */
export function sampleOutputs(walker: Walker, origin: Origin, paths: number): Float64Array[] {
  const samples = walker.outputs.map(() => new Float64Array(paths));
  walker.walk(origin, 0, paths, {
    block(start, count) {
      for (const [i, column] of walker.outputs.entries()) samples[i].set(heap.view(column, count), start);
    },
  });
  return samples;
}
