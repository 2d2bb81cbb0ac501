import { type Expr, sum } from "../graph/expr.js";
import type { Recorder } from "../graph/tracer.js";
import type { Market } from "../market/market.js";
import type { Step } from "../market/timeline.js";
import { unpriceable } from "../schema/refusal.js";
import { type Matrix, transport } from "../statistics/matrix.js";

/**
 * Normals for the market's factors, from ones that were drawn with other correlations of the variances. The prices'
 * normals stay as they are. The weights are parameters, so a shift of rho changes nothing else in the program.
 */
export function recorrelated(
  normals: readonly (() => Expr)[],
  drawnAs: Matrix,
  { factors }: Market,
  assets: readonly number[],
  tracer: Recorder<Step>,
): (() => Expr)[] {
  const used = [...assets, ...assets.flatMap((asset) => factors.variance[asset] ?? [])];
  const among = (matrix: Matrix): Matrix => used.map((i) => used.map((j) => matrix[i][j]));
  const weights = transport(among(drawnAs), among(factors.correlation));
  if (!weights)
    throw unpriceable("greeks", "With a correlation of ±1, Greeks cannot follow a fitted rho. Send the fitted market.");
  return normals.map((normal, factor) => {
    if (used.indexOf(factor) < assets.length) return normal;
    const own = weights[used.indexOf(factor)].map((weight) => tracer.number(weight));
    return () => sum(own.map((weight, k) => normals[used[k]]().mul(weight)));
  });
}
