import { dot, leastSquares } from "./matrix.js";

function centred(values: Float64Array): Float64Array {
  let total = 0;
  for (const value of values) total += value - values[0];
  const mean = values[0] + total / values.length;
  return values.map((value) => value - mean);
}

export interface Fit {
  readonly weights: number[];
  readonly residuals: Float64Array;
}

/** Least squares with an intercept. Regressors may be collinear or constant. */
export function regress(target: Float64Array, regressors: readonly Float64Array[]): Fit {
  const [residuals, columns] = [centred(target), regressors.map(centred)];
  const gram = columns.map((column, i) => columns.slice(0, i + 1).map((other) => dot(column, other)));
  const weights = leastSquares(
    gram,
    columns.map((column) => dot(column, residuals)),
  );
  for (const [i, column] of columns.entries()) {
    for (let row = 0; row < column.length; row++) residuals[row] -= weights[i] * column[row];
  }
  return { weights, residuals };
}
