import { combination, dotColumns } from "../compiler/columns.js";
import { input } from "../compiler/expr.js";
import { BLOCK, heap } from "../compiler/heap.js";
import { formulaKernel, type Mounted } from "../compiler/kernel.js";
import type { Basis } from "../schema/simulation.js";
import { leastSquares } from "../statistics/matrix.js";
import { basisFunctions } from "./basis.js";

/** The inputs: whether there is a row, and then its parts. */
const [PRESENT, TARGET, NOISE, FEATURES] = [-1, 0, 1, 2];
/** The noise enters with this many of the leading basis functions as its coefficient. */
const NOISE_TERMS = 3;

export interface Rows {
  count: number;
  readonly target: Float64Array;
  /** Has mean 0 whatever the features are, and moves with the target. It soaks up the target's noise. */
  readonly noise: Float64Array;
  /** In [−1, 1]. */
  readonly features: readonly Float64Array[];
}

/** Least squares on a polynomial basis, in SIMD. It takes heap space. */
export class Regression {
  readonly size: number;
  private readonly block: Mounted;

  constructor(basis: Basis, features: number) {
    const terms = basisFunctions(
      basis,
      Array.from({ length: features }, (_, i) => input(FEATURES + i)),
    );
    const noises = terms.slice(0, NOISE_TERMS).map((term) => term.mul(input(NOISE)));
    this.size = terms.length;
    this.block = formulaKernel(
      [...terms, ...noises, input(TARGET)].map((column) => column.mul(input(PRESENT))),
    ).mount();
  }

  /** The basis functions' coefficients. */
  fit(rows: Rows): number[] {
    const { outputs } = this.block;
    const gram = outputs.map((_, i) => new Array<number>(i + 1).fill(0));
    this.eachBlock(rows, () => {
      for (const [i, row] of gram.entries())
        for (let j = 0; j <= i; j++) row[j] += dotColumns(outputs[i], outputs[j], BLOCK);
    });
    const moments = gram.pop() as number[];
    return leastSquares(gram, moments).slice(0, this.size);
  }

  /** Writes each row's fitted value. */
  predict(rows: Rows, coefficients: readonly number[], into: Float64Array): void {
    heap.scope(() => {
      const [fitted] = heap.columns(1);
      const fill = combination(
        fitted,
        coefficients.map((coefficient, i) => [coefficient, this.block.outputs[i]]),
      );
      this.eachBlock(rows, (start, count) => {
        fill(count);
        into.set(heap.view(fitted, count), start);
      });
    });
  }

  /** The last block is padded with rows of zeros. */
  private eachBlock(rows: Rows, visit: (start: number, count: number) => void): void {
    const sources = [rows.target, rows.noise, ...rows.features];
    for (let start = 0; start < rows.count; start += BLOCK) {
      const count = Math.min(BLOCK, rows.count - start);
      for (const [index, column] of this.block.inputs) {
        if (index === PRESENT) heap.f64.fill(1, column / 8, column / 8 + count);
        else heap.f64.set(sources[index].subarray(start, start + count), column / 8);
        heap.f64.fill(0, column / 8 + count, column / 8 + BLOCK);
      }
      this.block.run(0, BLOCK);
      visit(start, count);
    }
  }
}
