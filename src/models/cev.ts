import { type Expr, expr, rarely } from "../graph/expr.js";
import { LOG_OF_ZERO } from "../market/path.js";
import type { Cev } from "../schema/market.js";
import { unpriceable } from "../schema/refusal.js";
import { localSteps, type Model, type Move } from "./model.js";
import { quadraticExponential } from "./quadratic-exponential.js";

/**
 * A step of dS = a(S) dW with weak order 2 (Kloeden and Platen, 1992, chapter 14), as a multiple of S with mean 1.
 * Where that could go negative, the step is drawn from a law that stops at zero instead.
 *
 * @param deviation a √dt / S, with a averaged over where the step may go.
 * @param bend a a′ dt / S: how the deviation follows the price.
 * @param varianceNearZero The multiple's variance when the deviation is not small.
 */
function absorbedStep(deviation: Expr, bend: Expr, varianceNearZero: Expr, z: Expr): Move {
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

/** dS = σ S^β dW, absorbed at 0. */
export function cev(parameters: Cev, spot: number): Model {
  const { sigma, beta } = parameters;
  const nominalVariance = (from: number, to: number): number => (sigma * spot ** (beta - 1)) ** 2 * (to - from);
  // For a deviation u that is not small, a step's variance is close to u²(1 + c u²)^p. The power is exact as u grows,
  // and c follows the constant before it, which is a moment of a Bessel process.
  const sublinear = Math.min(beta, 0.95);
  const c = beta >= 0.5 ? sublinear * (1 - sublinear) : 0.25 + (0.42 * (0.5 - beta)) / (1.5 - beta);
  const p = (2 * sublinear - 1) / (2 - 2 * sublinear);

  return {
    nominalVariance,
    vega: { level: sigma, shifted: (shift) => ({ ...parameters, sigma: sigma + shift }) },
    accurateSteps: (expiry) => localSteps(nominalVariance(0, expiry) * (1 + 2 * (1 - beta) ** 2), 32),
    dates(_, horizon, path) {
      // Above β = 1 the price is a strict local martingale, and loses about exp(−1/x) of its forward.
      const x = 2 * (beta - 1) ** 2 * nominalVariance(0, horizon);
      if (beta <= 1 || x < 0.1) return [];
      throw unpriceable(
        `${path}.beta`,
        "With a beta this far above 1 the price is a bubble by expiry, and has no agreed value. Send a smaller beta or sigma.",
      );
    },
    dynamics: (tracer) => ({
      move({ price: z, logPrice }) {
        const exponent = tracer.number(beta);
        const level = logPrice().mul(exponent.sub(1)).min(200).exp();
        const u = level.mul(tracer.perStep(({ dt }) => Math.abs(sigma) * Math.sqrt(dt))).min(1e6);
        const curvature = u
          .squared()
          .min(0.1)
          .mul(exponent.mul(exponent.sub(1)).mul(0.25));
        const deviation = u.mul(curvature.add(1));
        const nearZero = u.squared().mul(tracer.number(c)).add(1).log().mul(tracer.number(p)).exp().mul(u.squared());
        return absorbedStep(deviation, deviation.squared().mul(exponent), nearZero, z);
      },
    }),
  };
}
