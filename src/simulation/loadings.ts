import { sameNumbers } from "../graph/simplify.js";
import type { Market } from "../market/market.js";
import { cholesky, dot, type Matrix, principalComponents, transport } from "../statistics/matrix.js";

/** How a step's inputs are made from independent normals: a row for each input, a column for each normal. */
export interface Loadings {
  readonly rows: Matrix;
  /** How much each normal matters. */
  readonly sizes: readonly number[];
}

/** A variance this small is a rounding error. */
const NOTHING = 1e-12;

/** The market's factors come first, and then a normal for each asset's bridge. Any later input is independent of everything. */
export function correlationAmong(inputs: readonly number[], { factors: { correlation }, assets }: Market): Matrix {
  const bridgeOf = (input: number): number =>
    input - correlation.length < assets.length ? input - correlation.length : -1;
  return inputs.map((i) =>
    inputs.map((j) => correlation[i]?.[j] ?? correlation[bridgeOf(i)]?.[bridgeOf(j)] ?? Number(i === j)),
  );
}

/** For pseudo-random draws any factorisation will do, and a triangle is half the work. */
export const plainLoadings = (correlation: Matrix): Matrix => cholesky(correlation) ?? principalComponents(correlation);

/** The correlation of each input with the sum of the inputs times `weights`. It is all 0 if that sum never moves. */
export function alongDirection(
  correlation: Matrix,
  weights: readonly number[],
): { loadings: number[]; deviation: number } {
  const covariances = correlation.map((row) => dot(row, weights));
  const variance = dot(covariances, weights);
  const deviation = variance > NOTHING * dot(weights, weights) ? Math.sqrt(variance) : Infinity;
  return { loadings: covariances.map((covariance) => covariance / deviation), deviation };
}

/** A request's pilots and its estimate all ask for the same. */
let latest:
  | { readonly correlation: Matrix; readonly leading: readonly number[]; readonly loadings: Loadings }
  | undefined;

const isSame = (a: Matrix, b: Matrix): boolean => a.length === b.length && a.every((row, i) => sameNumbers(row, b[i]));

/**
 * For quasi-random points, whose first dimensions are the best. The first normal is the one that moves the underlying,
 * where `leading` says which that is (Imai and Tan, 2006). The others are the principal components of what is left.
 * Those can turn right round on a small change, so a scenario takes the loadings of the correlation that it is `like`.
 */
export function orderedLoadings(correlation: Matrix, leading: readonly number[], like?: Matrix): Loadings {
  const change = like && transport(like, correlation);
  if (change) {
    const { rows, sizes } = orderedLoadings(like, leading);
    const columns = rows[0].map((_, k) => rows.map((row) => row[k]));
    return { rows: change.map((weights) => columns.map((column) => dot(weights, column))), sizes };
  }
  if (correlation.length === 1) return { rows: [[1]], sizes: [1] };
  if (!(latest && sameNumbers(latest.leading, leading) && isSame(latest.correlation, correlation)))
    latest = { correlation, leading, loadings: decompose(correlation, leading) };
  return latest.loadings;
}

function decompose(correlation: Matrix, leading: readonly number[]): Loadings {
  const { loadings } = alongDirection(correlation, leading);
  const rest = principalComponents(
    correlation.map((row, i) => row.map((value, j) => value - loadings[i] * loadings[j])),
  );
  const sizes = rest[0].map((_, k) => rest.reduce((size, row) => size + row[k] ** 2, 0));
  if (loadings.every((loading) => loading === 0)) return { rows: rest, sizes };
  return {
    rows: rest.map((row, i) => [loadings[i], ...row]),
    sizes: [2 * Math.max(dot(loadings, loadings), ...sizes), ...sizes],
  };
}
