import { isExercisable } from "../exercise/opportunities.js";
import { followRule, type Rule } from "../exercise/rule.js";
import type { Scenario } from "../greeks/shifts.js";
import { World } from "../models/world.js";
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

export const worldOf = (deal: Deal, { market, timeline }: Scenario = deal, assets = deal.assets): World =>
  new World(
    market,
    timeline,
    assets,
    deal.trades.some(({ contract }) => contract.continuous),
  );

export function samplingOf({ market, timeline, trades }: Deal, sampler: Sampler, points: number): Sampling {
  const [{ contract }, ...others] = trades;
  const isLinear = others.length === 0 && contract.nearest?.underlying.combine === "sum";
  return { sampler, market, timeline, points, leading: isLinear ? directionOf(contract, market) : undefined };
}

/** Traces one trade in a world. `contract` is the trade's own, or a technique's stand-in for it. */
export function openLeg(
  world: World,
  deal: RuledDeal,
  trade: number,
  contract: Contract = deal.trades[trade].contract,
): Leg {
  if (isExercisable(contract)) {
    const { cash, atEnd } = followRule(world, deal.market, contract, deal.rules[trade] as Rule);
    return { world, contract, atEnd, payoff: () => cash.value };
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
