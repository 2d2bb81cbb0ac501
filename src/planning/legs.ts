import { extrapolated } from "../exercise/extrapolation.js";
import { followRule } from "../exercise/holders.js";
import { isExercisable, type StoppingProblem } from "../exercise/opportunities.js";
import type { Rule } from "../exercise/rule.js";
import { Tracer } from "../graph/tracer.js";
import type { Scenario, World, WorldOptions } from "../models/world.js";
import type { Contract } from "../products/contract.js";
import type { Sampler } from "../schema/simulation.js";
import { directionOf } from "../simulation/drift.js";
import type { Sampling } from "../simulation/simulator.js";
import type { Leg } from "../techniques/technique.js";
import type { Deal } from "./deal.js";

/** A deal with the exercise rule of each trade that has one. */
export interface RuledDeal extends Deal {
  readonly rules: readonly (Rule | null)[];
}

/** For a deal's worlds in one new program. */
export const worldOptions = (deal: Deal, { market, timeline }: Scenario = deal): WorldOptions => ({
  market,
  timeline,
  tracer: new Tracer(timeline.steps),
  assets: deal.assets,
  continuous: deal.trades.some(({ contract }) => contract.continuous),
});

export function samplingOf({ market, timeline, trades }: Deal, sampler: Sampler, points: number): Sampling {
  const [{ contract }, ...others] = trades;
  const isLinear = others.length === 0 && contract.nearest?.underlying.combine === "sum";
  return { sampler, market, timeline, points, leading: isLinear ? directionOf(contract, market) : undefined };
}

export function stoppingProblem({ trades, exerciseDates, market }: Deal, trade: number): StoppingProblem | undefined {
  const [{ contract }, dates] = [trades[trade], exerciseDates[trade]];
  return dates && isExercisable(contract) ? { contract, dates, today: market } : undefined;
}

/** Traces one trade in a world. `contract` is the trade's own, or a technique's stand-in for it. */
export function openLeg(
  world: World,
  deal: RuledDeal,
  trade: number,
  contract: Contract = deal.trades[trade].contract,
): Leg {
  const problem = stoppingProblem(deal, trade);
  if (problem) {
    const exercised = followRule(world, problem, deal.rules[trade] as Rule);
    const cash = () => exercised.holders.map((holder) => holder.cash.value);
    return {
      world,
      contract,
      exercised,
      atEnd: exercised.atEnd,
      payoff: () => extrapolated(cash(), exercised.weights),
    };
  }

  const cash = world.variable(0);
  const approximation = contract.trace(world, (now, amount) => {
    cash.value = cash.value.add(amount.mul(now.discount));
  });
  return {
    world,
    contract,
    approximation,
    payoff: () => cash.value,
    atEnd(read) {
      const kept = world.variable(0);
      world.at([contract.expiry], (now) => {
        kept.value = read(now);
      });
      return kept;
    },
  };
}
