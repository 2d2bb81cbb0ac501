import type { Expr } from "../graph/expr.js";
import { carry } from "../market/market.js";
import type { Step } from "../market/timeline.js";
import { jumpVariance } from "../models/jumps.js";
import type { StepStart, World } from "../models/world.js";
import type { BlackInputs, Contract, LinearOption } from "../products/contract.js";
import { level, levelToday } from "../products/underlying.js";
import { directionOf } from "../simulation/drift.js";
import { alongDirection } from "../simulation/loadings.js";

/** The variance of a basket's log up to expiry, with its weights as they are today. */
function basketVariance(world: World, contract: Contract, { underlying }: LinearOption): number {
  const { market } = world;
  const { deviation } = alongDirection(market.factors.correlation, directionOf(contract, market));
  return deviation === Infinity ? 0 : (deviation / levelToday(underlying, market)) ** 2;
}

/** An underlying as if it were lognormal from the start of each step to expiry. */
export interface LognormalProxy {
  inputs(start: StepStart): BlackInputs;
  /** The variance of its log over the coming step alone. */
  stepVariance(): Expr;
}

export function lognormalProxy(world: World, contract: Contract): LognormalProxy {
  const { market } = world;
  const { expiry } = contract;
  const option = contract.nearest as LinearOption;
  const { legs } = option.underlying;
  const { model, dynamics } = world.asset(legs[0].asset);
  const { jumps } = market.assets[legs[0].asset];
  const random = dynamics.randomVariance;
  const ofBasket = basketVariance(world, contract, option);

  function varianceOver(end: (step: Step) => number): Expr {
    const years = (step: Step): number => Math.max(end(step) - step.from, 0);
    if (legs.length > 1) return world.perStep((step) => (ofBasket * years(step)) / expiry);
    if (!random) return world.perStep((step) => model.nominalVariance(step.from, step.from + years(step)));
    const slope = world.perStep((step) => random.expected(years(step)).slope);
    return random.level.value.mul(slope).add(world.perStep((step) => random.expected(years(step)).fixed));
  }

  const growth = ({ from }: Step): number => {
    const values = legs.map(({ asset, weight }) => weight * market.assets[asset].spot);
    const forward = legs.reduce(
      (total, { asset }, leg) => total + values[leg] * Math.exp(carry(market, asset, from, expiry)),
      0,
    );
    return Math.log(forward / levelToday(option.underlying, market));
  };
  const ofJumps = ({ from }: Step): number =>
    jumps && legs.length === 1 ? jumpVariance(jumps) * Math.max(expiry - from, 0) : 0;

  return {
    stepVariance: () => varianceOver(({ to }) => to),
    inputs: (start) => ({
      level: level(world, option.underlying, start).max(1e-100),
      carry: world.perStep(growth),
      variance: varianceOver(() => expiry)
        .add(world.perStep(ofJumps))
        .max(1e-12),
    }),
  };
}
