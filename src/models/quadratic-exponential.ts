import { type Expr, expr, normalCdf, polynomial, rarely } from "../graph/expr.js";

export interface NonNegativeDraw {
  readonly value: Expr;
  /** ln E[exp(A × (value − mean))], where |A| × variance / mean is at most `bound`. */
  logMoment(A: Expr, bound: number): Expr;
}

/** 1/(1 − y) and −y − ln(1 − y), for |y| up to `bound`. Steps of any usual length need only short series. */
function expansions(y: Expr, bound: number): { reciprocal: Expr; remainder: Expr } {
  const rest = expr(1).sub(y);
  if (bound > 0.05) return { reciprocal: expr(1).div(rest), remainder: rest.log().add(y).neg() };
  const powers = Array.from({ length: bound > 0.005 ? 6 : 3 }, (_, power) => power);
  const logTerms = powers.slice(1).map((power) => 1 / (power + 1));
  return {
    reciprocal: polynomial(
      y,
      powers.map(() => 1),
    ),
    remainder: y.squared().mul(polynomial(y, logTerms)),
  };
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
  const r = meanSquared.sub(variance.mul(0.5)).sqrt();
  const a = isFaint ? variance.mul(0.5).div(mean.add(r)) : mean.sub(r);
  const quadratic = a.mul(z).add(a.mul(r).sqrt().mul(2)).mul(z).add(r).abs();

  const positive = meanSquared.mul(2).div(meanSquared.add(variance));
  const tailMean = mean.div(positive);
  const exponential = tailMean.mul(positive.div(normalCdf(z.neg())).max(1).log());

  return {
    value: rarely(nearZero, exponential, quadratic),
    logMoment(A, bound) {
      const y = a.mul(A.mul(2));
      const { reciprocal, remainder } = expansions(y, bound);
      const ofQuadratic = y.mul(A).mul(r).mul(reciprocal).add(remainder.mul(0.5));
      const ofExponential = A.mul(mean)
        .div(expr(1).sub(A.mul(tailMean)))
        .add(1)
        .log()
        .sub(A.mul(mean));
      return rarely(nearZero, ofExponential, ofQuadratic);
    },
  };
}
