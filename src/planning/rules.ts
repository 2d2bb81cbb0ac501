import { DEFAULT_BASIS } from "../exercise/basis.js";
import { recordHistory } from "../exercise/history.js";
import { exercisingToday, fitRule } from "../exercise/longstaff-schwartz.js";
import { type RuleSlope, slopeBetween } from "../exercise/rule.js";
import type { Sensitivity } from "../greeks/shifts.js";
import type { Scenario } from "../models/world.js";
import type { Deal } from "./deal.js";
import { type RuledDeal, stoppingProblem } from "./legs.js";

// Rules are fitted on streams of their own, so the estimate is unbiased given them.

const TERMS = 40;
/** A slope only scales a small correction, and so needs fewer paths. */
const REFIT_EFFORT = 0.5;
/** Relative to a shift's scale: enough to move the boundary a little further than the fit's noise does. */
const REFIT_BUMPS = { market: 0.03, time: 0.2 };

export function withRules(deal: Deal): RuledDeal {
  const { simulation, finer } = deal.order;
  const form = {
    basis: simulation.basis ?? DEFAULT_BASIS,
    terms: TERMS * Math.sqrt(finer.rules),
    isOption: true,
    features: [0],
  };
  const rules = deal.trades.map((_, trade) => {
    const problem = stoppingProblem(deal, trade);
    if (!problem) return null;
    if (problem.dates.times.length === 1) return exercisingToday(form);
    const history = recordHistory(problem, deal, simulation.seed, finer.rules);
    return fitRule(history, problem.dates, { ...form, features: [...history.snapshots[0].features.keys()] });
  });
  return { ...deal, rules };
}

/** By sensitivity and trade. */
export type RuleSlopes = readonly (readonly (RuleSlope | null)[])[];

/**
 * How the rules move with each input, from fitting them again on the same draws. A rule is a function of the prices,
 * so a spot does not move it.
 */
export function ruleSlopes(deal: RuledDeal, wanted: readonly Sensitivity[]): RuleSlopes {
  const byTrade = deal.rules.map((rule, trade) => {
    const problem = stoppingProblem(deal, trade);
    if (!problem || !rule?.decisions.flat().some(Boolean)) return [];
    const refit = (scenario: Scenario) =>
      fitRule(recordHistory(problem, scenario, deal.order.simulation.seed, REFIT_EFFORT), problem.dates, rule, rule);
    let unshifted: ReturnType<typeof refit> | undefined;
    return wanted.map(({ name, shift, asset }) => {
      if (!shift || shift.spot !== undefined || !problem.contract.assets.includes(asset ?? problem.contract.assets[0]))
        return null;
      const bump = REFIT_BUMPS[name === "theta" ? "time" : "market"] * shift.scale;
      unshifted ??= refit(deal);
      return slopeBetween(unshifted, refit(shift.by(bump)), bump);
    });
  });
  return wanted.map((_, sensitivity) => byTrade.map((slopes) => slopes[sensitivity] ?? null));
}
