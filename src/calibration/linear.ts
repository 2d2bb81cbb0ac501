import type { Jacobian } from "./model.js";

// The optimiser's hot loops, on typed arrays: a fit has up to 450 parameters and 5,000 quotes.

/** The lower half of a square matrix: row i has i + 1 entries. */
export type Triangle = Float64Array[];

export const triangle = (size: number): Triangle => Array.from({ length: size }, (_, i) => new Float64Array(i + 1));

/** Over the length of `a`, unless told. */
export function inner(a: Float64Array, b: Float64Array, length: number = a.length): number {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += a[i] * b[i];
  return sum;
}

/** Over the length of `source`, unless told. */
export function addScaled(
  target: Float64Array,
  scale: number,
  source: Float64Array,
  length: number = source.length,
): void {
  for (let i = 0; i < length; i++) target[i] += scale * source[i];
}

/** Adds multiples of the outer squares of four rows, in the leading corner. Four at once quarter the traffic to memory. */
function addSquares(
  sum: Triangle,
  size: number,
  scales: readonly number[],
  [a, b, c, d]: readonly Float64Array[],
): void {
  for (let i = 0; i < size; i++) {
    const row = sum[i];
    const ai = scales[0] * a[i];
    const bi = scales[1] * b[i];
    const ci = scales[2] * c[i];
    const di = scales[3] * d[i];
    for (let j = 0; j <= i; j++) row[j] += ai * a[j] + bi * b[j] + ci * c[j] + di * d[j];
  }
}

/** Adds Jᵀ W J. */
export function addGram(sum: Triangle, jacobian: Jacobian, weights: readonly number[]): void {
  const order = [...jacobian.keys()].sort((a, b) => jacobian[b].length - jacobian[a].length);
  const four = Array.from({ length: 4 }, () => new Float64Array(sum.length));
  for (let first = 0; first < order.length; first += 4) {
    for (const [k, copy] of four.entries()) {
      const row = order[first + k];
      copy.fill(0);
      if (row !== undefined) copy.set(jacobian[row]);
    }
    const scales = four.map((_, k) => weights[order[first + k]] ?? 0);
    addSquares(sum, jacobian[order[first]].length, scales, four);
  }
}

/** L with Lᵀ L = matrix + ridge × I, by Cholesky from the last row up. Nothing if that is not positive definite. */
export function factorise(matrix: Triangle, ridge: number): Triangle | undefined {
  const factor = matrix.map((row) => row.slice());
  for (let end = factor.length; end > 0; end -= 4) {
    const start = Math.max(end - 4, 0);
    for (let i = end - 1; i >= start; i--) {
      const row = factor[i];
      row[i] += ridge;
      for (let k = i + 1; k < end; k++) addScaled(row, -factor[k][i], factor[k], i + 1);
      if (!(row[i] > 0)) return undefined;
      const scale = 1 / Math.sqrt(row[i]);
      for (let j = 0; j <= i; j++) row[j] *= scale;
    }
    addSquares(factor, start, [-1, -1, -1, -1], factor.slice(start, end));
  }
  return factor;
}

/** x, where Lᵀ L x = right. */
export function solve(factor: Triangle, right: Float64Array): Float64Array {
  const x = right.slice();
  for (let i = x.length - 1; i >= 0; i--) {
    x[i] /= factor[i][i];
    addScaled(x, -x[i], factor[i], i);
  }
  for (let i = 0; i < x.length; i++) x[i] = (x[i] - inner(factor[i], x, i)) / factor[i][i];
  return x;
}
