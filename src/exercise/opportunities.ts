import type { Expr } from "../graph/expr.js";
import { carry, discountFactor, type Market } from "../market/market.js";
import type { Moment } from "../market/path.js";
import type { Step } from "../market/timeline.js";
import type { World } from "../models/world.js";
import type { Contract } from "../products/contract.js";
import { type ExerciseDates, isConvex } from "../simulation/exercise-dates.js";
import { type Features, stateFeatures } from "./features.js";
import { type Instruments, instrumentsOf } from "./instruments.js";

export type Exercisable = Contract & Required<Pick<Contract, "exercise" | "nearest">>;

export const isExercisable = (contract: Contract): contract is Exercisable => contract.exercise !== undefined;

/** A contract with early exercise, and the dates that are simulated for it. */
export interface StoppingProblem {
  readonly contract: Exercisable;
  readonly dates: ExerciseDates;
  /** The market as it was sent. It decides what is traced, so that shifting the market does not. */
  readonly today: Market;
}

/** What a holder sees in one world. */
export interface Opportunities {
  /** What exercising now pays. It may be negative. */
  gain(now: Moment): Expr;
  /** What waiting is surely worth, at least 0. */
  worthOfWaiting(now: Moment): Expr;
  readonly features: Features;
  readonly instruments: Instruments;
}

export function opportunitiesOf(world: World, { contract, dates: { times }, today }: StoppingProblem): Opportunities {
  const { exercise, expiry, nearest } = contract;
  const { market, timeline } = world;
  const anyTime = exercise.dates === "any-time";
  const steps = times.map((time) => timeline.stepAt(time));
  const following = new Map(steps.map((step, date) => [step, steps[date + 1]]));
  const nextDate = ({ index }: Step): number => timeline.times[following.get(index) as number];

  // By Jensen's inequality, waiting one more date is worth at least a convex gain at the forwards.
  const isBounded = !market.hullWhite && isConvex(contract);
  const dividendSteps = contract.assets.flatMap((asset) => [...world.asset(asset).dividends.keys()]);
  const dividendComes = ({ index }: Step): boolean =>
    dividendSteps.some((step) => step > index && step + (anyTime ? 1 : 0) <= (following.get(index) as number));

  return {
    features: stateFeatures(world, today, nearest.underlying, expiry),
    instruments: instrumentsOf(world, today, nearest.underlying, times),
    gain(now) {
      const after = exercise.gain(world, now);
      return anyTime && now.cumDividend.price !== now.price ? after.max(exercise.gain(world, now.cumDividend)) : after;
    },
    worthOfWaiting(now) {
      if (!isBounded) return world.number(0);
      const price = (asset: number): Expr =>
        now.price(asset).mul(world.perStep((step) => Math.exp(carry(market, asset, step.to, nextDate(step)))));
      const discount = world.perStep((step) =>
        dividendComes(step) ? 0 : discountFactor(market, step.to, nextDate(step)),
      );
      return exercise.gain(world, { price }).mul(discount).max(0);
    },
  };
}
