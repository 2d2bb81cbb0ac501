import { type Expr, expr, normalCdf, polynomial, rarely } from "../compiler/expr.js";

export interface NonNegativeDraw {
  readonly value: Expr;
  /** ln E[exp(A × (value − mean))], where |A| × variance / mean is at most `bound`. */
  logMoment(A: Expr, bound: number): Expr;
}

/** −y − ln(1 − y), for |y| up to `bound`. With steps of any usual length a short series does, and spares a log. */
function logRemainder(y: Expr, bound: number): Expr {
  if (bound > 0.05) return expr(1).sub(y).log().add(y).neg();
  return y.squared().mul(polynomial(y, bound > 0.01 ? [1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 6] : [1 / 2, 1 / 3, 1 / 4]));
}

/**
 * A non-negative draw with the given mean and variance, from a standard normal z (Andersen, 2008). Well above zero it is
 * a squared normal; near zero, a mass at zero with an exponential tail.
 * `isFaint` warns that the variance may be lost in rounding beside the mean's square.
 */
export function quadraticExponential(mean: Expr, variance: Expr, z: Expr, isFaint = false): NonNegativeDraw {
  const meanSquared = mean.squared();
  const nearZero = variance.gt(meanSquared.mul(1.5));

  // Andersen's a(b + z)², written as (√r + √a z)², which takes no division.
  const r = meanSquared.sub(variance.mul(0.5)).abs().sqrt();
  const a = isFaint ? variance.mul(0.5).div(mean.add(r)) : mean.sub(r).abs();
  const quadratic = a.mul(z).add(a.mul(r).sqrt().mul(2)).mul(z).add(r).abs();

  const positive = meanSquared.mul(2).div(meanSquared.add(variance));
  const tailMean = mean.div(positive);
  const exponential = tailMean.mul(positive.div(normalCdf(z.neg())).max(1).log());

  return {
    value: rarely(nearZero, exponential, quadratic),
    logMoment(A, bound) {
      const y = a.mul(A.mul(2));
      const ofQuadratic = y.mul(A).mul(r).div(expr(1).sub(y)).add(logRemainder(y, bound).mul(0.5));
      const ofExponential = A.mul(mean)
        .div(expr(1).sub(A.mul(tailMean)))
        .add(1)
        .log()
        .sub(A.mul(mean));
      return rarely(nearZero, ofExponential, ofQuadratic);
    },
  };
}
