import { type Expr, expr, rarely } from "../compiler/expr.js";
import { LOG_OF_ZERO } from "../market/path.js";
import type { Move } from "./model.js";
import { quadraticExponential } from "./quadratic-exponential.js";

/**
 * A step of dS = a(S) dW with weak order 2 (Kloeden and Platen, 1992, chapter 14), as a multiple of S with mean 1.
 * Where that could go negative, the step is drawn from a law that stops at zero instead.
 *
 * @param deviation a √dt / S, with a averaged over where the step may go.
 * @param bend a a′ dt / S: how the deviation follows the price.
 * @param varianceNearZero The multiple's variance when the deviation is not small.
 */
export function localStep(deviation: Expr, bend: Expr, varianceNearZero: Expr, z: Expr): Move {
  const multiple = (shock: Expr): Expr =>
    deviation
      .mul(shock)
      .add(bend.mul(shock.squared().sub(1).mul(0.5)))
      .add(1);
  const isCoarse = deviation.gt(0.25).or(multiple(expr(-6)).lt(0));
  const stopped = quadraticExponential(expr(1), varianceNearZero, z).value;
  return {
    logReturn: rarely(isCoarse, stopped, multiple(z)).max(0).log().max(LOG_OF_ZERO),
    variance: deviation.squared().min(1),
    skew: bend.sub(deviation.squared()).mul(2).clamp(-1, 1),
  };
}

/** Steps for `localStep`, given the variance to expiry: each moves the price by about 4%. */
export const localSteps = (variance: number, least: number): number =>
  Math.min(Math.max(least, variance / 0.0016), 2000);
