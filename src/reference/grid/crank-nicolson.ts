import type { Asset, Market } from "../../market/market.js";
import { discountFactor, growth } from "../forward.js";
import { type Payoff, payout } from "../payoff.js";
import { halfStepper } from "./diffusion.js";
import type { LocalVariance } from "./local-variance.js";
import type { Events, Step } from "./time-line.js";

export interface Problem extends Events {
  readonly asset: Asset;
  readonly market: Market;
  readonly model: LocalVariance;
  readonly payoff: Payoff;
  readonly american: boolean;
}

/** The grid spans e^±20 times the spot. A martingale gets that high with a probability of at most 2e-9. */
const LOG_REACH = 20;
/** Rannacher's start: these first steps are fully implicit, lest the payoff's corner set off oscillations. */
const DAMPED_STEPS = 2;

/** The standard deviation of the log of the grid's coordinate at expiry, judged along the forward. */
function deviationOf({ asset, market, model }: Problem, steps: readonly Step[]): number {
  const variance = steps.reduce((sum, step) => {
    const left = asset.spot - step.paid;
    if (left <= 0) return sum;
    return sum + model.over(step)(left * growth(asset, market, step.from)) * (left / asset.spot) ** 2;
  }, 0);
  return Math.sqrt(variance);
}

/** `side` nodes on each side of the spot, closest together within a standard deviation of it. */
function nodesAround(spot: number, deviation: number, side: number): Float64Array {
  const core = Math.min(Math.max(deviation, 1e-7), 1);
  const stretch = Math.asinh(LOG_REACH / core) / side;
  return Float64Array.from({ length: 2 * side + 1 }, (_, i) => spot * Math.exp(core * Math.sinh((i - side) * stretch)));
}

/** The mean payout within `radius` of a price, so that it matters little where the strike falls between two nodes. */
function smoothedPayout(payoff: Payoff, price: number, radius: number): number {
  const { sign, strike } = payoff;
  if (!(Math.abs(price - strike) < radius)) return payout(payoff, price);
  const edge = price + sign * radius;
  return (payout(payoff, (edge + strike) / 2) * Math.abs(edge - strike)) / (2 * radius);
}

/**
 * A node y stands for the price growth(t) × (y − dividends paid), or 0 if that is negative, and values are discounted
 * to today. So y is a martingale and the equation is pure diffusion: drift, discounting and dividends are exact,
 * nothing is interpolated, and a volatility of 0 needs no care.
 */
export function crankNicolson(problem: Problem, steps: readonly Step[], side: number): number {
  const { asset, market, model, payoff, american, expiry } = problem;
  const deviation = deviationOf(problem, steps);
  const nodes = nodesAround(asset.spot, deviation, side);
  const size = nodes.length;
  const halfStep = halfStepper(size);
  const prices = new Float64Array(size);
  const moveTo = (time: number, paid: number): void => {
    const factor = growth(asset, market, time);
    for (let i = 0; i < size; i++) prices[i] = factor * Math.max(nodes[i] - paid, 0);
  };

  let paidLater = problem.paidBy(expiry);
  moveTo(expiry, paidLater);
  const lastDiscount = discountFactor(market, expiry);
  const values = prices.map((price, i) => {
    const radius = i > 0 && i < size - 1 ? Math.min((prices[i + 1] - prices[i - 1]) / 4, deviation * price) : 0;
    return lastDiscount * smoothedPayout(payoff, price, radius);
  });
  const midway = new Float64Array(size);
  /** Ikonen and Toivanen's multiplier: the value a year that the right to exercise adds at each node. */
  const support = new Float64Array(size);

  const diffuse = (step: Step, damped: boolean): void => {
    const half = (step.to - step.from) / 2;
    const variance = model.over(step);
    moveTo(step.from + half, step.paid);
    for (let i = 0; i < size; i++) midway[i] = values[i] + half * support[i];
    halfStep(midway, prices, variance);
    if (damped) {
      for (let i = 0; i < size; i++) values[i] = midway[i] + half * support[i];
      halfStep(values, prices, variance);
    } else {
      // Crank-Nicolson is the implicit half step, carried on as far again.
      for (let i = 0; i < size; i++) values[i] = 2 * midway[i] - values[i];
    }
  };

  /** `period` is the years for which the right has been held without a break: 0 on a single date. */
  const exercise = (time: number, paid: number, period: number): void => {
    const discount = discountFactor(market, time);
    moveTo(time, paid);
    for (let i = 0; i < size; i++) {
      const held = values[i] - period * support[i];
      values[i] = Math.max(held, discount * payout(payoff, prices[i]));
      support[i] = period > 0 ? (values[i] - held) / period : 0;
    }
  };

  for (const [done, step] of steps.toReversed().entries()) {
    const dividendFollows = step.paid < paidLater;
    if (american && dividendFollows) exercise(step.to, step.paid, 0);
    diffuse(step, done < DAMPED_STEPS);
    if (american) exercise(step.from, step.paid, step.to - step.from);
    if (step.onDate) exercise(step.from, step.paid, 0);
    paidLater = step.paid;
  }
  return values[side];
}
