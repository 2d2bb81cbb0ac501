import { type Expr, expr, sum } from "../graph/expr.js";
import type { Variable } from "../graph/tracer.js";
import { carry, type Market } from "../market/market.js";
import type { Step, Timeline } from "../market/timeline.js";
import { roughVariance } from "../models/models.js";
import type { StepStart, World } from "../models/world.js";
import type { Contract } from "../products/contract.js";
import { isPositive } from "../products/terms.js";
import { levelToday } from "../products/underlying.js";
import { alongDirection } from "./loadings.js";

/** Standard deviations. What lies further out has a chance below 1e-32. */
export const MOST_DRIFT = 12;

/** How much each asset's shock moves a contract's underlying, roughly. Without one, all its assets count alike. */
export function directionOf({ nearest, assets, expiry }: Contract, market: Market): number[] {
  const direction = market.factors.correlation.map(() => 0);
  for (const { asset, weight } of nearest?.underlying.legs ??
    assets.map((asset) => ({ asset, weight: 1 / market.assets[asset].spot }))) {
    direction[asset] = weight * market.assets[asset].spot * Math.sqrt(roughVariance(market.assets[asset], expiry));
  }
  return direction;
}

/** By step: the share of these times that a move in that step reaches. */
export function reach(times: readonly number[], timeline: Timeline): number[] {
  const shares = timeline.steps.map(() => 0);
  for (const time of times) shares[timeline.stepAt(time)] += 1 / times.length;
  for (let step = shares.length - 2; step >= 0; step--) shares[step] += shares[step + 1];
  return shares;
}

/** Gives a way to shift the mean of the one standard normal that moves in a direction, which returns −ln(ratio). */
function axisOf(world: World, direction: readonly number[]): (start: StepStart, shift: Expr) => Expr {
  const { loadings, deviation } = alongDirection(world.market.factors.correlation, direction);
  return (start, shift) => {
    const normal = sum(
      direction.flatMap((weight, factor) =>
        weight === 0 ? [] : start.shock(factor).mul(world.number(weight / deviation)),
      ),
    );
    const size = deviation === Infinity ? expr(0) : shift;
    start.tilt((factor) => size.mul(world.number(loadings[factor])));
    return size.mul(normal.add(size.mul(0.5)));
  };
}

/** Each step's share of a drift of size 1: largest where a move does most for the nearest linear option. */
function driftProfile({ nearest, expiry }: Contract, timeline: Timeline): (step: Step) => number {
  const parts = nearest?.parts ?? [{ weight: 1, times: [expiry] }];
  const reaches = parts.map(({ times }) => reach(times, timeline));
  const effects = timeline.steps.map(({ index, dt }) =>
    parts.reduce((effect, { weight }, part) => effect + weight * reaches[part][index] * Math.sqrt(dt), 0),
  );
  const norm = Math.sqrt(effects.reduce((total, effect) => total + effect * effect, 0));
  return ({ index }) => effects[index] / norm || 0;
}

/** The log of the true density over the tilted one, for the path so far. */
export type LogLikelihood = Variable;

/** Shifts each step's shocks by what `shiftOf` gives, and keeps the likelihood ratio that undoes it (Girsanov). */
export function tilt(world: World, direction: readonly number[], shiftOf: (start: StepStart) => Expr): LogLikelihood {
  const axis = axisOf(world, direction);
  const logRatio = world.variable(0);
  world.beforeEachStep((start) => {
    logRatio.value = logRatio.value.sub(axis(start, shiftOf(start)));
  });
  return logRatio;
}

/** A fixed drift, of `size` standard deviations over the whole path. */
export function followDrift(world: World, contract: Contract, direction: readonly number[], size: Expr): LogLikelihood {
  const profile = driftProfile(contract, world.timeline);
  return tilt(world, direction, () => size.mul(world.perStep(profile)));
}

/** The drift that leaves an option on positive prices no more than half a deviation out of the money at expiry. */
export function inTheMoneyDrift(contract: Contract, market: Market): number {
  const { expiry, nearest } = contract;
  if (!nearest) return 0;
  const { sign, strike, underlying } = nearest;
  const assets = market.assets.map((asset, i) => ({
    ...asset,
    spot: asset.spot * Math.exp(carry(market, i, 0, expiry)),
  }));
  // Whichever of today and expiry is nearer the money.
  const levels = [levelToday(underlying, market), levelToday(underlying, { ...market, assets })];
  const deviation = Math.max(...contract.assets.map((asset) => Math.sqrt(roughVariance(market.assets[asset], expiry))));
  const distance = Math.min(...levels.map((level) => (sign * Math.log(strike / level)) / deviation));
  return isPositive(underlying) && distance > 0.5 && distance < MOST_DRIFT ? sign * (distance - 0.5) : 0;
}
