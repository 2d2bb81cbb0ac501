import type { MarketInput } from "../schema/market.js";
import { invalid, unpriceable } from "../schema/refusal.js";
import { cholesky, type Matrix, smallestEigenvalue } from "../statistics/matrix.js";

/** The market's Brownian motions: asset i's price is factor i, then come the Heston variances, then the short rate. */
export interface Factors {
  readonly correlation: Matrix;
  /** The factor of each asset's variance, where it has one. */
  readonly variance: readonly (number | undefined)[];
  readonly shortRate?: number;
}

/** What rounding in a matrix from a spreadsheet or an estimator may leave. */
const TOLERANCE = 1e-8;

function requireSemidefinite(matrix: Matrix, path: string, subject: string): void {
  if (cholesky(matrix)) return;
  const least = smallestEigenvalue(matrix);
  if (least >= -TOLERANCE) return;
  throw unpriceable(
    path,
    `${subject} is not positive semidefinite (its smallest eigenvalue is ${least.toPrecision(3)}), so no assets can move this way. Send correlations that are consistent with each other.`,
  );
}

function readPriceCorrelation({ assets, correlation }: MarketInput): Matrix {
  const path = "market.correlation";
  const size = assets.length;
  if (correlation === undefined && size > 1) {
    throw invalid(path, "Required with two or more assets. Send one number for all pairs, or a matrix.");
  }
  if (!Array.isArray(correlation))
    return assets.map((_, i) => assets.map((_, j) => (i === j ? 1 : (correlation ?? 0))));

  if (correlation.length !== size || correlation.some((row) => row.length !== size)) {
    throw invalid(path, `Send a ${size} × ${size} matrix, with a row and a column for each asset.`);
  }
  return correlation.map((row, i) =>
    row.map((value, j) => {
      const mirror = i === j ? 1 : correlation[j][i];
      if (Math.abs(value - mirror) <= TOLERANCE) return i === j ? 1 : (value + mirror) / 2;
      if (i === j) throw invalid(`${path}[${i}][${j}]`, "The diagonal must be 1.");
      throw invalid(
        `${path}[${i}][${j}]`,
        `The matrix is not symmetric: this is ${value} but [${j}][${i}] is ${mirror}.`,
      );
    }),
  );
}

/** The pairs of factors that `factorCorrelations` names, each with its correlation. */
function readCrossCorrelations(input: MarketInput, variance: Factors["variance"]): [number, number, number][] {
  const named = new Map<string, { asset: number; factor: number }>();
  input.assets.forEach(({ name }, asset) => {
    const factor = variance[asset];
    if (name !== undefined) named.set(name, { asset, factor: asset });
    if (name !== undefined && factor !== undefined) named.set(`${name}.variance`, { asset, factor });
  });

  const seen = new Set<string>();
  return input.factorCorrelations.map(({ between, value }, i) => {
    const path = `market.factorCorrelations[${i}].between`;
    const [a, b] = between.map((name, side) => {
      const found = named.get(name);
      if (found) return found;
      throw invalid(
        `${path}[${side}]`,
        `Unknown factor "${name}". Send an asset's name, or "name.variance" if Heston.`,
      );
    });
    if (a.asset === b.asset) throw invalid(path, "Name two different assets. An asset's own correlation is its rho.");
    if (a.factor === a.asset && b.factor === b.asset) throw invalid(path, "Two prices belong in market.correlation.");
    const pair = String([a.factor, b.factor].sort());
    if (seen.has(pair)) throw invalid(path, "This pair is listed twice. Send it once.");
    seen.add(pair);
    return [a.factor, b.factor, value];
  });
}

export function readFactors(input: MarketInput): Factors {
  const prices = readPriceCorrelation(input);
  requireSemidefinite(prices, "market.correlation", "The matrix");

  let size = prices.length;
  const pairs: [number, number, number][] = [];
  const variance = input.assets.map(({ volatility }, asset) => {
    if (typeof volatility !== "object" || !("rho" in volatility)) return undefined;
    pairs.push([asset, size, volatility.rho]);
    return size++;
  });
  const crossed = readCrossCorrelations(input, variance);

  const correlation = prices.map((row) => [...row]);
  const extend = (entries: [number, number, number][], path: string, subject: string): void => {
    if (correlation.length === size) return;
    while (correlation.length < size) correlation.push([]);
    for (const [i, row] of correlation.entries()) while (row.length < size) row.push(row.length === i ? 1 : 0);
    for (const [i, j, value] of entries) correlation[i][j] = correlation[j][i] = value;
    requireSemidefinite(correlation, path, subject);
  };
  extend(
    [...pairs, ...crossed],
    crossed.length > 0 ? "market.factorCorrelations" : "market.correlation",
    "The matrix of prices and variances, with each rho and with 0 for pairs not in factorCorrelations,",
  );
  const { rate } = input;
  if (typeof rate === "number" || Array.isArray(rate)) return { correlation, variance };

  const shortRate = size++;
  extend(
    prices.map((_, asset) => [asset, shortRate, rate.correlation ?? 0]),
    "market.rate.correlation",
    "The matrix with the short rate in it",
  );
  return { correlation, variance, shortRate };
}
