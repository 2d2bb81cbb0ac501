import { type Expr, sum } from "../graph/expr.js";

/** What the holders' values come to as the dates grow dense. `weights` are those of the exercise dates. */
export const extrapolated = (values: readonly Expr[], weights: readonly number[]): Expr =>
  sum(weights.map((weight, holder) => values[holder].mul(weight)));

/** How far that is from the same extrapolation on half the dates, if there is a holder to spare for it. */
export const extrapolationChange = (values: readonly Expr[], weights: readonly number[]): Expr | undefined =>
  values.length > weights.length
    ? extrapolated(values, weights).sub(extrapolated(values.slice(1), weights))
    : undefined;
