import { Calls } from "../kernel/calls.js";
import { accumulate, combine, type Term } from "../kernel/columns.js";
import { heap } from "../kernel/heap.js";
import type { Matrix } from "../statistics/matrix.js";
import { FEW_STEPS, Generator } from "./generator.js";
import type { Origin } from "./stream.js";

/** A way to fill columns with standard normals, with space on the heap. */
export interface Draws {
  /** The columns that a path takes from one step to the next. */
  readonly carried: readonly number[];
  /** Step 0 starts a block, and each later one fills the columns. */
  addStep(calls: Calls, step: number): void;
  seed(origin: Origin): void;
  /** If it has this, it must be told where in its replicate each block starts. */
  moveTo?(start: number): void;
}

/** Independent normals, the first of which matter most. `spares` has the column of each uniform that is drawn once. */
export type Source = (columns: readonly number[], spares: ReadonlyMap<number, number>) => Draws;

export const pseudoSource =
  (steps: number): Source =>
  (columns, spares) => {
    const generator = new Generator(
      steps * columns.length === 0 ? "none" : steps <= FEW_STEPS ? "hashed" : "generated",
      spares,
    );
    const addNormals = generator.repeated((calls) => {
      for (const column of columns) generator.addNormal(calls, column);
    });
    return {
      carried: generator.columns,
      addStep: (calls, step) => (step === 0 ? generator.addStart(calls) : addNormals(calls)),
      seed: (origin) => generator.seed(origin),
    };
  };

/** With fewer factors, a running sum saves nothing. */
const LEAST_ACCUMULATED = 5;

/** One correlation for all pairs leaves each column of its triangle the same below the diagonal. */
const isEquicorrelated = (triangle: Matrix): boolean =>
  triangle.length >= LEAST_ACCUMULATED &&
  triangle.every((row, i) => row.every((weight, k) => k === i || weight === triangle[triangle.length - 1][k])) &&
  triangle[1][0] !== 0;

function mix(calls: Calls, target: number, weights: readonly number[], columns: readonly number[]): void {
  const terms = weights.map((weight, k): Term => [weight, columns[k]]).filter(([weight]) => weight !== 0);
  const [[weight, column]] = terms;
  if (weight !== 1 || column !== target || terms.length > 1) combine(calls, target, terms);
}

/** Fills each target with its row of `loadings` times the source's normals. Short rows end in zeros. */
export const correlated =
  (source: Source, loadings: Matrix): Source =>
  (targets, spares) => {
    // A triangle is applied in place, from its last row up.
    const isTriangle = loadings.every((row, i) => row.length === i + 1);
    const independent = isTriangle ? targets : heap.columns(loadings[0].length);
    const mixing = new Calls();
    const last = loadings[loadings.length - 1];
    if (isTriangle && isEquicorrelated(loadings))
      accumulate(
        mixing,
        loadings.map((row, i) => [row[i], last[i], targets[i]]),
      );
    else for (let i = loadings.length - 1; i >= 0; i--) mix(mixing, targets[i], loadings[i], independent);
    const draws = source(independent, spares);
    return {
      ...draws,
      addStep(calls, step) {
        draws.addStep(calls, step);
        if (step > 0) calls.include(mixing);
      },
    };
  };
