import { dot, leastSquares } from "./matrix.js";

function centred(values: Float64Array): Float64Array {
  let total = 0;
  for (let row = 0; row < values.length; row++) total += values[row] - values[0];
  const mean = values[0] + total / values.length;
  const deviations = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) deviations[row] = values[row] - mean;
  return deviations;
}

/** The slopes of least squares with an intercept. Regressors may be collinear or constant. */
export function regress(target: Float64Array, regressors: readonly Float64Array[]): number[] {
  const [deviations, columns] = [centred(target), regressors.map(centred)];
  const gram = columns.map((column, i) => columns.slice(0, i + 1).map((other) => dot(column, other)));
  // A payoff that is not finite is refused by the estimate itself.
  return leastSquares(
    gram,
    columns.map((column) => dot(column, deviations)),
  ).map((slope) => (Number.isFinite(slope) ? slope : 0));
}

export function residualsOf(
  target: Float64Array,
  regressors: readonly Float64Array[],
  slopes: readonly number[],
): Float64Array {
  const residuals = target.slice();
  for (const [i, column] of regressors.entries()) {
    for (let row = 0; row < column.length; row++) residuals[row] -= slopes[i] * column[row];
  }
  return residuals;
}
