import { discountTo, growth } from "../forward.js";
import type { Payoff } from "../payoff.js";
import { halfStepper } from "./diffusion.js";
import { DAMPED_STEPS, Layer, smoothedPayouts } from "./layer.js";
import { nodesAround } from "./nodes.js";
import { deviationOf, type Problem } from "./problem.js";
import type { Paid, Step } from "./time-line.js";

/**
 * A node y stands for the price growth(t) × share kept × (y − cash paid), or 0 if that is negative, and values are
 * discounted to today. So y is a martingale and the equation is pure diffusion: drift, discounting and dividends are
 * exact, nothing is interpolated, and a volatility of 0 needs no care.
 */
export function crankNicolson(problem: Problem, payoff: Payoff, steps: readonly Step[], side: number): number {
  const { asset, market, model, american, expiry, payAt } = problem;
  const deviation = deviationOf(problem, steps);
  const nodes = nodesAround(asset.spot, deviation, side);
  const halfStep = halfStepper(nodes.length);
  const prices = new Float64Array(nodes.length);
  const moveTo = (time: number, { kept, cash }: Paid): void => {
    const factor = growth(asset, market, time) * kept;
    for (let i = 0; i < nodes.length; i++) prices[i] = factor * Math.max(nodes[i] - cash, 0);
  };

  let paidLater = problem.paidBy(expiry);
  moveTo(expiry, paidLater);
  const lastDiscount = discountTo(market, payAt);
  const layer = new Layer(smoothedPayouts(payoff, prices, deviation).map((value) => lastDiscount * value));
  const exercise = (time: number, paid: Paid, period: number): void => {
    moveTo(time, paid);
    layer.exercise(payoff, prices, discountTo(market, time), period);
  };

  // Just before expiry, exercise still pays at once.
  if (american && payAt > expiry) exercise(expiry, steps.at(-1)?.paid ?? paidLater, 0);
  for (const [done, step] of steps.toReversed().entries()) {
    const { from, to, paid } = step;
    const dividendFollows = paid.cash < paidLater.cash || paid.kept > paidLater.kept;
    if (american && dividendFollows) exercise(to, paid, 0);
    const variance = model.over(step);
    moveTo(from + (to - from) / 2, paid);
    layer.diffuse(step, done < DAMPED_STEPS, (values) => halfStep(values, prices, variance));
    if (american) exercise(from, paid, to - from);
    if (step.onDate) exercise(from, paid, 0);
    paidLater = paid;
  }
  return layer.values[side];
}
