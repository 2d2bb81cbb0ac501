import type { Expr } from "../graph/expr.js";
import type { Recorder, Variable } from "../graph/tracer.js";
import type { HullWhite } from "../market/market.js";
import type { Step } from "../market/timeline.js";

export interface ShortRate {
  /** The short rate less its mean. */
  readonly excess: Variable;
  /** ∫ r dt so far, less the same integral of the curve's forward rates: exp(−it) has mean 1. */
  readonly accrued: Variable;
  /** `shock` is the rate's Brownian increment, and `residual` an independent normal. */
  move(shock: Expr, residual: Expr): void;
  /** The random part of the log price of a bond that pays 1 at `maturity`, at the end of the step. */
  logBond(maturity: (step: Step) => number): Expr;
}

/** Σ coefficient(k) (−x)^k / (k + offset)!, for 0 ≤ x < 1, where the closed forms cancel. */
function series(x: number, offset: 2 | 3, coefficient: (k: number) => number): number {
  let [total, term] = [0, offset === 2 ? 1 / 2 : 1 / 6];
  for (let k = 0; k < 24; k++) {
    total += coefficient(k) * term;
    term *= -x / (k + offset + 1);
  }
  return total;
}

/** dr = (θ(t) − a r)dt + σ dW (Hull and White, 1990). The rate and its integral are drawn together, exactly. */
export function hullWhite(
  { meanReversion: a, volatility }: HullWhite,
  tracer: Recorder<Step>,
  start: number,
): ShortRate {
  /** What a unit shock adds to ∫ r dt over the next t years; then its integral, and its square's. */
  const B = (t: number, speed = a): number => (speed === 0 ? t : -Math.expm1(-speed * t) / speed);
  const sumB = (t: number): number => (a * t < 1 ? t * t * series(a * t, 2, () => 1) : (t - B(t)) / a);
  const sumB2 = (t: number): number =>
    a * t < 1 ? t ** 3 * series(a * t, 3, (k) => 2 ** (k + 2) - 2) : (t - 2 * B(t) + B(t, 2 * a)) / (a * a);

  const excess = tracer.variable(0);
  const accrued = tracer.variable(0);
  return {
    excess,
    accrued,
    logBond(maturity) {
      const convexity = (step: Step): number =>
        (volatility ** 2 * (sumB2(maturity(step) - step.to) + sumB2(step.to - start) - sumB2(maturity(step) - start))) /
        2;
      return tracer.perStep(convexity).sub(excess.value.mul(tracer.perStep((step) => B(maturity(step) - step.to))));
    },
    move(shock, residual) {
      const increment = shock.mul(tracer.perStep(({ dt }) => volatility * Math.sqrt(dt)));
      const noise = shock
        .mul(tracer.perStep(({ dt }) => (volatility * sumB(dt)) / Math.sqrt(dt)))
        .add(residual.mul(tracer.perStep(({ dt }) => volatility * Math.sqrt(sumB2(dt) - sumB(dt) ** 2 / dt))));
      const convexity = tracer.perStep(
        ({ from, to }) => (volatility ** 2 * (sumB2(to - start) - sumB2(from - start))) / 2,
      );
      accrued.value = accrued.value
        .add(excess.value.mul(tracer.perStep(({ dt }) => B(dt))))
        .add(noise)
        .add(convexity);
      excess.value = excess.value
        .mul(tracer.perStep(({ dt }) => Math.exp(-a * dt)))
        .add(increment.sub(noise.mul(tracer.number(a))));
    },
  };
}
