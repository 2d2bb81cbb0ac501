import type { Jacobian } from "./model.js";

// The optimiser's hot loops, on typed arrays: a fit has up to 700 parameters and 5,000 quotes.

/** The lower half of a square matrix: row i has i + 1 entries. */
export type Triangle = Float64Array[];

export const emptyTriangle = (size: number): Triangle =>
  Array.from({ length: size }, (_, i) => new Float64Array(i + 1));

/** Over the length of `a`, unless told. */
export function inner(a: Float64Array, b: Float64Array, length: number = a.length): number {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += a[i] * b[i];
  return sum;
}

export function addScaled(target: Float64Array, scale: number, source: Float64Array): void {
  for (let i = 0; i < source.length; i++) target[i] += scale * source[i];
}

/** Jᵀ W J. Rows go in four at a time, which quarters the traffic to memory. */
export function gram(jacobian: Jacobian, weights: readonly number[], size: number): Triangle {
  const sum = emptyTriangle(size);
  const order = [...jacobian.keys()].sort((a, b) => jacobian[b].length - jacobian[a].length);
  const [a, b, c, d] = Array.from({ length: 4 }, () => new Float64Array(size));
  for (let first = 0; first < order.length; first += 4) {
    for (const [k, copy] of [a, b, c, d].entries()) {
      const row = order[first + k];
      copy.fill(0);
      if (row !== undefined) addScaled(copy, Math.sqrt(weights[row]), jacobian[row]);
    }
    for (let i = jacobian[order[first]].length - 1; i >= 0; i--) {
      const row = sum[i];
      const ai = a[i];
      const bi = b[i];
      const ci = c[i];
      const di = d[i];
      for (let j = 0; j <= i; j++) row[j] += ai * a[j] + bi * b[j] + ci * c[j] + di * d[j];
    }
  }
  return sum;
}

/** Cholesky's factor of matrix + ridge × I, or nothing if that is not positive definite. */
export function factorise(matrix: Triangle, ridge: number): Triangle | undefined {
  const factor = matrix.map((row) => row.slice());
  for (const [i, row] of factor.entries()) {
    for (let j = 0; j < i; j++) row[j] = (row[j] - inner(row, factor[j], j)) / factor[j][j];
    row[i] = Math.sqrt(row[i] + ridge - inner(row, row, i));
    if (!(row[i] > 0)) return undefined;
  }
  return factor;
}

/** x, where L Lᵀ x = right. */
export function solve(factor: Triangle, right: Float64Array): Float64Array {
  const x = right.slice();
  for (let i = 0; i < x.length; i++) x[i] = (x[i] - inner(factor[i], x, i)) / factor[i][i];
  for (let i = x.length - 1; i >= 0; i--) {
    const row = factor[i];
    x[i] /= row[i];
    for (let j = 0; j < i; j++) x[j] -= row[j] * x[i];
  }
  return x;
}
