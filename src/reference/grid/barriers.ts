import { INSTANT } from "../../market/calendar.js";
import { carry } from "../../market/market.js";
import { isWindow, type Monitoring } from "../../products/past.js";
import type { BarrierTerms, TouchTerms } from "../../products/terms.js";
import { discountTo } from "../forward.js";
import { barrierCash, type Payoff, payout, vanillaPayoff } from "../payoff.js";
import { halfStepper } from "./diffusion.js";
import { DAMPED_STEPS, Layer, smoothedPayouts } from "./layer.js";
import { nodesAround } from "./nodes.js";
import { deviationOf, type Problem } from "./problem.js";
import type { Step } from "./time-line.js";

const NO_OPTION: Payoff = { sign: 1, strike: 0, cash: 0, units: 0 };

/** The dates that are watched, or the two ends of a window. */
export const watchTimes = (monitoring: Monitoring): readonly number[] =>
  isWindow(monitoring) ? [monitoring.from, monitoring.to] : monitoring;

/** The share of a node's cell that lies outside the barriers. Half of it does for a node on one. */
function shareOutside(prices: Float64Array, i: number, lower: number, upper: number): number {
  const price = prices[i];
  if (price !== lower && price !== upper) return Number(price < lower || price > upper);
  const shareBelow = (price - prices[i - 1]) / (prices[i + 1] - prices[i - 1]);
  return price === lower ? shareBelow : 1 - shareBelow;
}

/**
 * A barrier option or a touch, on nodes that stand still with one on each barrier. The trade that has not been hit is
 * one layer. A knock-in has its vanilla as a second, from which the first takes its values beyond the barriers.
 */
export function betweenBarriers(
  problem: Problem,
  terms: BarrierTerms | TouchTerms,
  steps: readonly Step[],
  side: number,
): number {
  const { asset, market, model, american, expiry, payAt } = problem;
  const { monitoring, lower = -Infinity, upper = Infinity } = terms;
  const cash = barrierCash(terms);
  const payoff = terms.type === "barrier" ? vanillaPayoff(terms.sign, terms.strike) : NO_OPTION;
  const deviation = deviationOf(problem, steps);
  const drift = carry(market, asset.index, 0, expiry);
  const prices = nodesAround(asset.spot, Math.max(deviation, Math.abs(drift)), side, [lower, upper]);
  const halfStep = halfStepper(prices.length);
  const outside = [...prices.keys()].filter((i) => prices[i] <= lower || prices[i] >= upper);
  const ends = [
    Math.max(
      prices.findLastIndex((price) => price <= lower),
      0,
    ),
    Math.min(prices.findLastIndex((price) => price < upper) + 1, prices.length - 1),
  ] as const;

  const lastDiscount = discountTo(market, payAt);
  const option = new Layer(smoothedPayouts(payoff, prices, deviation).map((value) => lastDiscount * value));
  const knocksIn = terms.type === "barrier" && terms.knock === "in";
  const unhit = knocksIn || cash.untouched ? new Layer(prices.map(() => lastDiscount * cash.untouched)) : option;

  /** What a hit at this time is worth at each node. */
  const hitValues = (time: number): ((i: number) => number) => {
    if (knocksIn) return (i) => option.values[i];
    const discount = discountTo(market, time);
    return (i) => {
      const rebate = (prices[i] <= lower ? cash.lower : cash.upper) * (cash.isAtHit ? discount : lastDiscount);
      return american ? Math.max(rebate, discount * payout(payoff, prices[i])) : rebate;
    };
  };
  const isContinuous = isWindow(monitoring) && monitoring.to - monitoring.from > INSTANT;
  const knock = (time: number): void => {
    const hitValue = hitValues(time);
    for (const i of outside) {
      const share = isContinuous ? 1 : shareOutside(prices, i, lower, upper);
      unhit.values[i] = share * hitValue(i) + (1 - share) * unhit.values[i];
    }
  };
  const exercise = (time: number, period: number): void =>
    option.exercise(payoff, prices, discountTo(market, time), period);

  const diffuse = (step: Step, damped: boolean, isWatched: boolean): void => {
    const variance = model.over(step);
    const growth = carry(market, asset.index, step.from, step.to);
    const freely = (values: Float64Array): void => halfStep(values, prices, variance, growth);
    if (knocksIn) option.diffuse(step, damped, freely);
    const walls = ends.filter((i) => prices[i] <= lower || prices[i] >= upper);
    const [later, hitValue] = [walls.map((i) => unhit.values[i]), hitValues(step.from)];
    const confined = (values: Float64Array, done: number): void => {
      for (const [wall, i] of walls.entries()) values[i] = done * hitValue(i) + (1 - done) * later[wall];
      halfStep(values, prices, variance, growth, ends);
    };
    unhit.diffuse(step, damped, isWatched ? confined : freely);
  };

  const pending = [...watchTimes(monitoring)];
  let sinceWatch = 0;
  const watch = (time: number): void => {
    const isDue = (): boolean => (pending.at(-1) ?? -Infinity) >= time - INSTANT;
    if (!isDue()) return;
    while (isDue()) pending.pop();
    if (american) exercise(time, 0);
    knock(time);
    sinceWatch = 0;
  };

  // Just before expiry, exercise still pays at once.
  if (american && payAt > expiry) exercise(expiry, 0);
  watch(expiry);
  for (const step of steps.toReversed()) {
    // A window is open while only its start is still to be passed.
    const isWatched = isContinuous && pending.length === 1;
    diffuse(step, sinceWatch++ < DAMPED_STEPS, isWatched);
    if (american) exercise(step.from, step.to - step.from);
    if (step.onDate) exercise(step.from, 0);
    if (isWatched) knock(step.from);
    watch(step.from);
  }
  return unhit.values[prices.indexOf(asset.spot)];
}
