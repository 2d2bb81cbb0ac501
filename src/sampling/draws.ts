import { combination, type Term } from "../compiler/columns.js";
import { heap } from "../compiler/heap.js";
import type { Matrix } from "../statistics/matrix.js";
import { type Purpose, Stream } from "./stream.js";
import { pseudoNormals } from "./ziggurat.js";

/** Which draws: `index` picks the pseudo-random stream, `replicate` the scrambling of quasi-random points. */
export interface Origin {
  readonly seed: number;
  readonly purpose: Purpose;
  readonly index: number;
  readonly replicate: number;
}

/** Fills the target columns with a step's normals, for `count` paths from path `start`. Steps come in order, from 1. */
export type Draws = (step: number, start: number, count: number) => void;

/** A way to fill columns with independent standard normals, the first of which matter most. */
export type Source = (columns: readonly number[]) => (origin: Origin) => Draws;

export const pseudoSource: Source =
  (columns) =>
  ({ seed, purpose, index }) => {
    const normals = pseudoNormals(new Stream(seed, purpose, index));
    return (_step, _start, count) => {
      for (const column of columns) normals(column, count);
    };
  };

/** Fills each target with its row of `loadings` times the source's normals. Short rows end in zeros. */
export function correlate(source: Source, loadings: Matrix, targets: readonly number[]): (origin: Origin) => Draws {
  // A triangle is applied in place, from its last row up.
  const isTriangle = loadings.every((row, i) => row.length === i + 1);
  const independent = isTriangle ? targets : heap.columns(loadings[0].length);
  const mixes = loadings
    .map((row, i) => ({
      target: targets[i],
      terms: row.map((weight, k): Term => [weight, independent[k]]).filter(([weight]) => weight !== 0),
    }))
    .filter(
      ({ target, terms: [[weight, column], ...others] }) => weight !== 1 || column !== target || others.length > 0,
    )
    .map(({ target, terms }) => combination(target, terms))
    .reverse();
  const open = source(independent);
  if (mixes.length === 0) return open;
  return (origin) => {
    const draw = open(origin);
    return (step, start, count) => {
      draw(step, start, count);
      for (const mix of mixes) mix(count);
    };
  };
}
