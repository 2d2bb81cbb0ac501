import { compactScheme, type StepRecord, type Tridiagonal } from "./dupire.js";
import type { Stencil } from "./stencils.js";

/** Entry j of the transposed matrix times a vector. */
const transposed = (matrix: Tridiagonal, vector: Float64Array, j: number): number =>
  (j > 0 ? matrix[3 * j - 1] * vector[j - 1] : 0) +
  matrix[3 * j + 1] * vector[j] +
  (j + 1 < vector.length ? matrix[3 * j + 3] * vector[j + 1] : 0);

/** `Dupire` run backwards. It holds the derivatives of one weighted sum of time values by the values at the nodes. */
export class Reverse {
  private byValue: Float64Array;
  private readonly solved: Float64Array;
  private readonly difference: Tridiagonal;
  private readonly mass: Tridiagonal;

  constructor(nodes: readonly number[]) {
    [this.byValue, this.solved] = [new Float64Array(nodes.length), new Float64Array(nodes.length)];
    [this.difference, this.mass] = compactScheme(nodes);
  }

  /** Adds a multiple of the value at a stencil to the sum. */
  add({ first, weights }: Stencil, scale: number): void {
    for (let k = 0; k < weights.length; k++) this.byValue[first + k] += scale * weights[k];
  }

  undoDividend(ratio: number, stencils: readonly Stencil[]): void {
    const after = this.byValue;
    this.byValue = new Float64Array(after.length);
    for (let j = 0; j < after.length; j++) this.add(stencils[j], ratio * after[j]);
  }

  /** Gives each node's pull: the sum's derivative by its volatility in this step, over its ∂c/∂t. */
  undoStep(dt: number, { factors, inverse, volatility }: StepRecord): Float64Array {
    const { byValue, solved, difference, mass } = this;
    const last = byValue.length - 1;
    for (let j = 1; j < last; j++) solved[j] = dt * byValue[j] - factors[3 * j - 1] * solved[j - 1];
    for (let j = last - 1; j > 0; j--)
      solved[j] = (solved[j] - factors[3 * j + 3] * solved[j + 1]) * factors[3 * j + 1];
    for (let j = 0; j <= last; j++) byValue[j] += transposed(difference, solved, j);
    const pulls = new Float64Array(byValue.length);
    for (let j = 1; j < last; j++) pulls[j] = (2 * transposed(mass, solved, j) * inverse[j]) / volatility[j];
    return pulls;
  }
}
