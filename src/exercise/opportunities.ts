import { type Expr, frozen, select } from "../compiler/expr.js";
import { carry, discountFactor, type Market } from "../market/market.js";
import type { Moment } from "../market/path.js";
import type { Step } from "../market/timeline.js";
import type { World } from "../models/world.js";
import type { Contract } from "../products/contract.js";
import { type Features, stateFeatures } from "./features.js";

export type Exercisable = Contract & Required<Pick<Contract, "exercise" | "nearest">>;

export const isExercisable = (contract: Contract): contract is Exercisable => contract.exercise !== undefined;

/** A holder's chances to exercise, on one time line. */
export interface Opportunities {
  /** In order. The last is expiry. */
  readonly steps: readonly number[];
  /** What exercising now pays, or 0 if that is surely worse than waiting. */
  gain(now: Moment): Expr;
  /** What it pays at expiry. */
  finalGain(now: Moment): Expr;
  readonly features: Features;
}

export function opportunitiesOf(world: World, today: Market, contract: Exercisable): Opportunities {
  const { exercise, expiry, nearest } = contract;
  const { market, timeline } = world;
  const anyTime = exercise.dates === "any-time";
  const steps =
    exercise.dates === "any-time"
      ? [0, ...timeline.stepsUntil(expiry)]
      : [...new Set([...exercise.dates, expiry].map((date) => timeline.stepAt(date)))];
  const following = new Map(steps.map((step, i) => [step, steps[i + 1]]));
  const nextDate = ({ index }: Step): number => timeline.times[following.get(index) as number];

  const best = (now: Moment): Expr => {
    const after = exercise.gain(world, now);
    return anyTime && now.cumDividend.price !== now.price ? after.max(exercise.gain(world, now.cumDividend)) : after;
  };

  // By Jensen's inequality, waiting one more date is worth at least a convex gain at the forwards.
  const { combine } = nearest.underlying;
  const isBounded = !market.hullWhite && combine !== (nearest.sign === 1 ? "min" : "max");
  const dividendSteps = contract.assets.flatMap((asset) => [...world.asset(asset).dividends.keys()]);
  const dividendComes = ({ index }: Step): boolean =>
    dividendSteps.some((step) => step > index && step + (anyTime ? 1 : 0) <= (following.get(index) as number));
  const worthOfWaiting = (now: Moment): Expr => {
    const price = (asset: number): Expr =>
      now.price(asset).mul(world.perStep((step) => Math.exp(carry(market, asset, step.to, nextDate(step)))));
    const discount = world.perStep((step) =>
      dividendComes(step) ? 0 : discountFactor(market, step.to, nextDate(step)),
    );
    return exercise.gain(world, { price }).mul(discount).max(0);
  };

  return {
    steps,
    features: stateFeatures(world, today, nearest.underlying, expiry),
    finalGain: (now) => best(now).max(0),
    gain(now) {
      const gain = best(now);
      return select(frozen(gain.gt(isBounded ? worthOfWaiting(now) : 0)), gain, 0);
    },
  };
}
