import { expr } from "../graph/expr.js";
import type { Shiftable, Volatility } from "../market/market.js";
import type { Heston } from "../schema/market.js";
import { lognormal } from "./black-scholes.js";
import type { Model } from "./model.js";
import { quadraticExponential } from "./quadratic-exponential.js";

/** Below this ξ, the variance's noise is lost in rounding, and moves no price by a millionth. */
const LEAST_XI = 1e-6;

export const hasRandomVariance = (volatility: Volatility): boolean =>
  volatility.type === "heston" && (volatility.planned ?? volatility).xi >= LEAST_XI;

/** How far the log price moves with a surprise in the variance, over a step. */
const pull = ({ rho, xi, kappa }: Heston, dt: number): number =>
  (rho / xi) * (1 + (kappa * dt) / 2) - (rho * rho * dt) / 4;

/** dS/S = √v dW and dv = κ(θ − v)dt + ξ√v dZ, by Andersen's (2008) QE scheme with its martingale correction. */
export function heston(parameters: Shiftable<Heston>): Model {
  const { v0, kappa, theta, xi, rho, planned = parameters } = parameters;
  /** ∫ exp(−κt) dt over the next `years`. */
  const memory = (years: number): number => (kappa === 0 ? years : -Math.expm1(-kappa * years) / kappa);
  const decay = (years: number): number => Math.exp(-kappa * years);
  const nominalVariance = (from: number, to: number): number =>
    Math.max(theta * (to - from) + (v0 - theta) * decay(from) * memory(to - from), 0);
  const vega = {
    level: Math.sqrt(v0),
    shifted: (shift: number) => ({ ...parameters, v0: (Math.sqrt(v0) + shift) ** 2 }),
  };
  if (!hasRandomVariance(planned)) {
    /** How far the share of a step's time that has gone runs ahead of the share of its variance, on average. */
    const lead = (from: number, to: number): number =>
      (2 / 3) * (0.5 - nominalVariance(from, (from + to) / 2) / nominalVariance(from, to)) || 0;
    return {
      nominalVariance,
      vega,
      isGaussian: true,
      // A step is exact on its own, but not once it is correlated or looked into while the variance drifts. Vega makes
      // it drift even where v0 is theta.
      accurateSteps: kappa === 0 ? undefined : (expiry) => Math.max(4, 2 * kappa * expiry),
      dynamics(tracer, timeline) {
        const { start } = timeline;
        const { move } = lognormal((from, to) => nominalVariance(from - start, to - start)).dynamics(tracer, timeline);
        return {
          move: (shocks) => ({
            ...move(shocks),
            lead: tracer.perStep(({ from, to }) => lead(from - start, to - start)),
          }),
        };
      },
    };
  }

  return {
    nominalVariance,
    vega,
    // Steps are short beside the variance's two time scales: its reversion, and its diffusing as far as its own size.
    accurateSteps(expiry) {
      const typical = Math.max(nominalVariance(0, expiry) / expiry, 1e-3);
      return Math.max(32, 12 * kappa * expiry, Math.min(8 * ((xi * xi) / typical) * expiry, 100 + 32 * expiry));
    },
    // With a longer step, a positive correlation leaves the price without a finite mean.
    leastSteps: (expiry) => 2 * Math.max(rho, 0) * xi * expiry,

    dynamics(tracer, timeline) {
      const { longestStep } = timeline;
      // A bump for vega may take it below 0.
      const level = tracer.variable(tracer.number(v0).max(0));
      const expected = (years: number) => ({ fixed: theta * (years - memory(years)), slope: memory(years) });
      return {
        randomVariance: { level, expected },
        move(shocks) {
          const byLength = (value: (dt: number) => number) => tracer.perStep(({ dt }) => value(dt));
          const v = level.value;
          // The tiny term keeps a variance that is stuck at 0 from dividing by it.
          const mean = v.mul(byLength(decay)).add(byLength((dt) => theta * kappa * memory(dt) + 1e-100));
          const spread = v
            .mul(byLength((dt) => xi * xi * decay(dt) * memory(dt)))
            .add(byLength((dt) => (theta * kappa * (xi * memory(dt)) ** 2) / 2));
          const next = quadraticExponential(mean, spread, shocks.variance(), planned.xi < 0.02);
          level.value = next.value;

          // The part of the price's shock that it shares with the variance is read off the variance's own move.
          const varianceSurprise = next.value.sub(mean);
          const A = byLength((dt) => pull(parameters, dt));
          const shared = A.mul(varianceSurprise).sub(
            next.logMoment(A, Math.abs(pull(planned, longestStep)) * planned.xi ** 2 * longestStep),
          );

          const correlation = tracer.number(rho);
          const variance = v.add(next.value).mul(byLength((dt) => dt / 2));
          const ownShock = shocks.price.sub(correlation.mul(shocks.variance()));
          const own = variance
            .sqrt()
            .mul(ownShock)
            .sub(variance.mul(expr(1).sub(correlation.squared()).mul(0.5)));
          return { logReturn: shared.add(own), variance, skew: byLength((dt) => rho * xi * dt), varianceSurprise };
        },
      };
    },
  };
}
