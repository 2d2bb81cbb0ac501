import type { Expr } from "../compiler/expr.js";

// A holder with n dates loses about c/n against one who may exercise at any time (Richardson; Geske and Johnson, 1984).

/** What the holders' values come to as the dates grow dense. A lone holder's is the contract's own. */
export const extrapolated = ([all, half]: readonly Expr[]): Expr => (half ? all.mul(2).sub(half) : all);

/** How far that is from the same extrapolation on half the dates. */
export const extrapolationChange = (values: readonly Expr[]): Expr | undefined =>
  values.length < 3 ? undefined : extrapolated(values).sub(extrapolated(values.slice(1)));
