import { DEFAULT_BASIS } from "../exercise/basis.js";
import { dropWorthlessOffers, isNeverOwing, recordFittingPaths } from "../exercise/fitting-paths.js";
import { fitRule } from "../exercise/longstaff-schwartz.js";
import { type Rule, type RuleSlope, slopeBetween } from "../exercise/rule.js";
import { selectFeatures } from "../exercise/selection.js";
import type { GreekEntry } from "../greeks/shifts.js";
import type { MarketGrid } from "../models/world.js";
import type { Book } from "./book.js";
import { stoppingProblem } from "./trades.js";

// Rules are fitted on streams of their own, so the estimate is unbiased given them.

const TERMS = 40;
/** A slope only scales a small correction, and so needs fewer paths. */
const REFIT_EFFORT = 0.5;
/** Relative to a shift's scale: enough to move the boundary a little further than the fit's noise does. */
const REFIT_BUMPS = { market: 0.03, time: 0.2 };

export function withRules(book: Book): Book {
  const { simulation, finer } = book.request;
  const shape = { basis: simulation.basis ?? DEFAULT_BASIS, terms: TERMS * Math.sqrt(finer.rules) };
  const rules = book.trades.map((_, trade): Rule | null => {
    const problem = stoppingProblem(book, trade);
    if (!problem) return null;
    const { option, parties } = problem.contract.exercise;
    const form = { ...shape, isOption: option !== undefined, features: [] };
    if (problem.dates.times.length === 1)
      return { ...form, today: "far", decisions: parties.map(() => []), hedges: [] };
    const fitting = recordFittingPaths(problem, book, simulation.seed, finer.rules);
    const neverOwes = !option && isNeverOwing(fitting);
    if (neverOwes) dropWorthlessOffers(fitting);
    const features = option ? [...fitting.snapshots[0].features.keys()] : selectFeatures(fitting);
    return fitRule(fitting, problem.dates, { ...form, isNeverOwing: neverOwes, features });
  });
  return { ...book, rules };
}

/** By Greek and trade. */
export type RuleSlopes = readonly (readonly (RuleSlope | null)[])[];

/**
 * How the rules move with each input, from fitting them again on the same draws. A rule is a function of the prices,
 * so a spot does not move it.
 */
export function ruleSlopes(book: Book, wanted: readonly GreekEntry[]): RuleSlopes {
  const byTrade = book.rules.map((rule, trade) => {
    const problem = stoppingProblem(book, trade);
    if (!problem || !rule?.decisions.flat().some(Boolean)) return [];
    const refit = (grid: MarketGrid): Rule => {
      const fitting = recordFittingPaths(problem, grid, book.request.simulation.seed, REFIT_EFFORT);
      if (rule.isNeverOwing) dropWorthlessOffers(fitting);
      return fitRule(fitting, problem.dates, rule, rule);
    };
    let unshifted: ReturnType<typeof refit> | undefined;
    return wanted.map(({ name, shift, asset }) => {
      if (!shift || shift.spot !== undefined || !problem.contract.assets.includes(asset ?? problem.contract.assets[0]))
        return null;
      const bump = REFIT_BUMPS[name === "theta" ? "time" : "market"] * shift.scale;
      unshifted ??= refit(book);
      return slopeBetween(unshifted, refit(shift.by(bump)), bump);
    });
  });
  return wanted.map((_, greek) => byTrade.map((slopes) => slopes[greek] ?? null));
}
