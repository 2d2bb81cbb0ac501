import { type Expr, sum } from "../compiler/expr.js";
import { accrued } from "../market/curve.js";
import { carry } from "../market/market.js";
import type { Step } from "../market/timeline.js";
import { roughVariance } from "../models/models.js";
import type { World } from "../models/world.js";
import { exposures, levelToday } from "../products/underlying.js";
import { directionOf } from "../simulation/drift.js";
import { alongDirection } from "../simulation/loadings.js";
import type { Exercisable } from "./opportunities.js";

/**
 * Roughly the gain at which to exercise, from the start of a step: that of an option with an exponentially distributed
 * expiry (Carr, 1998), whose value is a power of the underlying.
 */
function roughBoundary({ market }: World, contract: Exercisable): (step: Step) => number {
  const { expiry, nearest } = contract;
  const { underlying, strike, sign } = nearest;
  const [{ asset, weight }] = underlying.legs;
  const size = Math.max(
    Math.abs(strike),
    Math.abs(levelToday(underlying, market)),
    Math.abs(weight) * market.assets[asset].spot,
  );
  const ofSum = (alongDirection(market.factors.correlation, directionOf(contract, market)).deviation / size) ** 2;
  const whole =
    underlying.combine === "sum" && underlying.legs.length > 1 ? ofSum : roughVariance(market.assets[asset], expiry);
  return ({ from }) => {
    const variance = (whole * (expiry - from)) / expiry;
    const interest = accrued(market.rate, from, expiry) || 1e-12;
    const drift = carry(market, asset, from, expiry) / variance - 0.5;
    const power = -drift + sign * Math.sqrt(drift * drift + (2 * interest) / -Math.expm1(-interest) / variance);
    return size / Math.abs(power - 1) || size;
  };
}

/**
 * The deflated gains so far of a rough delta hedge. They are a martingale that moves with the option, which lets a
 * regression tell the value of waiting from luck with far fewer paths.
 */
export function traceHedge(world: World, contract: Exercisable, likelihood: () => Expr): { readonly value: Expr } {
  const { underlying } = contract.nearest;
  const boundary = roughBoundary(world, contract);
  const gains = world.variable(0);
  let stakes: Expr[] = [];
  world.beforeEachStep((eve) => {
    const delta = contract.exercise
      .gain(world, eve)
      .mul(world.perStep((step) => 1 / boundary(step)))
      .sub(1)
      .min(0)
      .exp();
    stakes = exposures(world, underlying, eve).map((exposure) => exposure.mul(delta).mul(eve.discount));
  });
  world.throughout(contract.expiry, () => {
    const ofLegs = underlying.legs.map(({ asset }, leg) => stakes[leg].mul(world.moveOf(asset).excessReturn()));
    gains.value = gains.value.add(sum(ofLegs).mul(likelihood()));
  });
  return gains;
}
