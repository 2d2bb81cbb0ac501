import { type Payoff, payout } from "../payoff.js";
import type { Span } from "../spans.js";

/** Rannacher's start: the first steps are fully implicit, lest a payoff's corner set off oscillations. */
export const DAMPED_STEPS = 2;

/** The mean payout within `radius` of a price, so that it matters little where the strike falls between two nodes. */
function smoothedPayout(payoff: Payoff, price: number, radius: number): number {
  const { sign, strike } = payoff;
  if (!(Math.abs(price - strike) < radius)) return payout(payoff, price);
  const edge = price + sign * radius;
  return (payout(payoff, (edge + strike) / 2) * Math.abs(edge - strike)) / (2 * radius);
}

/** The payouts at expiry, where the log price has a standard deviation of `deviation`. */
export const smoothedPayouts = (payoff: Payoff, prices: Float64Array, deviation: number): Float64Array =>
  prices.map((price, i) => {
    const isInner = i > 0 && i < prices.length - 1;
    return smoothedPayout(
      payoff,
      price,
      isInner ? Math.min((prices[i + 1] - prices[i - 1]) / 4, deviation * price) : 0,
    );
  });

/** One claim's values at the nodes, discounted to today, as they are rolled back. */
export class Layer {
  private readonly midway: Float64Array;
  /** Ikonen and Toivanen's multiplier: the value a year that the right to exercise adds at each node. */
  private readonly support: Float64Array;

  constructor(readonly values: Float64Array) {
    this.midway = new Float64Array(values.length);
    this.support = new Float64Array(values.length);
  }

  /** `halfStep` solves half of the step in place, implicitly. `done` is the share of the step that it ends at. */
  diffuse({ from, to }: Span, damped: boolean, halfStep: (values: Float64Array, done: number) => void): void {
    const { values, midway, support } = this;
    const half = (to - from) / 2;
    for (let i = 0; i < values.length; i++) midway[i] = values[i] + half * support[i];
    halfStep(midway, 1 / 2);
    if (damped) {
      for (let i = 0; i < values.length; i++) values[i] = midway[i] + half * support[i];
      halfStep(values, 1);
    } else {
      // Crank-Nicolson is the implicit half step, carried on as far again.
      for (let i = 0; i < values.length; i++) values[i] = 2 * midway[i] - values[i];
    }
  }

  /** `period` is the years for which the right has been held without a break: 0 on a single date. */
  exercise(payoff: Payoff, prices: Float64Array, discount: number, period: number): void {
    const { values, support } = this;
    for (let i = 0; i < values.length; i++) {
      const held = values[i] - period * support[i];
      values[i] = Math.max(held, discount * payout(payoff, prices[i]));
      support[i] = period > 0 ? (values[i] - held) / period : 0;
    }
  }
}
