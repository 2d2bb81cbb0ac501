import { combination, dotColumns } from "../compiler/columns.js";
import { type Expr, input } from "../compiler/expr.js";
import { BLOCK, heap } from "../compiler/heap.js";
import { formulaKernel, type Mounted } from "../compiler/kernel.js";
import { leastSquares } from "../statistics/matrix.js";

/** The first `count` entries of a column for each variable. */
export interface Rows {
  readonly count: number;
  readonly variables: readonly Column[];
}

type Column = Float64Array | Float32Array;

/** Weighted least squares on any functions of some variables, in SIMD. It takes heap space. */
export class Regression {
  readonly size: number;
  private readonly block: Mounted;
  private readonly weight: number;

  constructor(variables: number, regressors: (variables: Expr[]) => Expr[], targets: number) {
    const inputs = Array.from({ length: variables + targets + 1 }, (_, index) => input(index));
    const terms = regressors(inputs.slice(0, variables));
    this.size = terms.length;
    this.block = formulaKernel(
      [...terms, ...inputs.slice(variables, -1)].map((column) => column.mul(inputs[variables + targets])),
    ).mount();
    this.weight = this.block.inputs.get(variables + targets) as number;
  }

  /** Each target's coefficients. A row's error counts `weights` times, before it is squared. A ridge is the
   * share by which a regressor's own sum of squares is raised, which draws its coefficient towards 0. */
  fit(rows: Rows, targets: readonly Column[], weights: Column, ridges: readonly number[] = []): number[][] {
    const { size } = this;
    const { outputs } = this.block;
    const sums = outputs
      .slice(0, size + targets.length)
      .map((_, i) => new Array<number>(Math.min(i + 1, size)).fill(0));
    for (let start = 0; start < rows.count; start += BLOCK) {
      const count = this.load([...rows.variables, ...targets], start, rows.count);
      heap.f64.set(weights.subarray(start, start + count), this.weight / 8);
      // Rows past the last are all zeros.
      heap.view(this.weight).fill(0, count);
      this.block.run(0, BLOCK);
      for (let i = 0; i < sums.length; i++)
        for (let j = 0; j < sums[i].length; j++) sums[i][j] += dotColumns(outputs[i], outputs[j], BLOCK);
    }
    const gram = sums.slice(0, size);
    for (const [i, row] of gram.entries()) row[i] *= 1 + (ridges[i] ?? 0);
    // A payoff that is not finite is refused by the estimate itself.
    return sums.slice(size).map((moments) => leastSquares(gram, moments).map((c) => (Number.isFinite(c) ? c : 0)));
  }

  /** Writes each row's fitted values. Short lists of coefficients end in zeros. */
  predict(rows: Rows, coefficients: readonly (readonly number[])[], into: readonly Float64Array[]): void {
    heap.scope(() => {
      const [fitted] = heap.columns(1);
      const fills = coefficients.map((each) =>
        combination(
          fitted,
          each.map((coefficient, i) => [coefficient, this.block.outputs[i]]),
        ),
      );
      heap.view(this.weight).fill(1);
      for (let start = 0; start < rows.count; start += BLOCK) {
        const count = this.load(rows.variables, start, rows.count);
        this.block.run(0, count);
        for (const [i, fill] of fills.entries()) {
          fill(count);
          into[i].set(heap.view(fitted, count), start);
        }
      }
    });
  }

  private load(sources: readonly Column[], start: number, end: number): number {
    const count = Math.min(BLOCK, end - start);
    for (let index = 0; index < sources.length; index++) {
      const column = this.block.inputs.get(index);
      if (column === undefined) continue;
      heap.f64.set(sources[index].subarray(start, start + count), column / 8);
      if (count < BLOCK) heap.view(column).fill(0, count);
    }
    return count;
  }
}
