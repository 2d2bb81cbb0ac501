import { carry } from "../market/market.js";
import { roughVariance } from "../models/models.js";
import type { LinearOption } from "../products/contract.js";
import { isPositive } from "../products/terms.js";
import { levelToday } from "../products/underlying.js";
import type { Sampler, TechniqueName } from "../schema/simulation.js";
import { inTheMoneyDrift } from "../simulation/drift.js";
import { applicable, inStandardOrder, TECHNIQUES } from "../techniques/techniques.js";
import { type Book, isOneDraw, isStill, pathsAsked } from "./book.js";
import { isSteered } from "./estimator.js";
import type { ChosenMethod } from "./forms.js";
import type { Pilots } from "./pilots.js";

/** Below this, 32 replicates have too few points each to gain anything. */
const LEAST_QUASI_PATHS = 256;
/**
 * How much a drift must shrink the payoff's second moment. What a geometric control leaves is no smoother for a drift,
 * unless the option rarely pays. A drift that follows the elasticity costs much more a step.
 */
const LEAST_GAIN = { fixed: 1.5, besideGeometric: 8, steered: 50 };
/** A control is kept if it leaves less than this share of the variance. */
const MOST_LEFT = 0.7;
/** Pilot paths that must carry a control and what it leaves. Otherwise it trades a known error for an unseen one. */
const LEAST_EFFECTIVE_PATHS = 6;

/** With more exercise dates than this, the fitted hedge needs no trial. */
const OFTEN = 16;

/** A call on very wide prices has a tail that one drift tames only if it is one lognormal's. Its put is bounded. */
function hasWildTail({ market, trades: [{ contract }] }: Book): boolean {
  const { sign, strike, underlying, parts } = contract.nearest as LinearOption;
  const assets = contract.assets.map((asset) => market.assets[asset]);
  const variance = Math.max(...assets.map((asset) => roughVariance(asset, contract.expiry)));
  const [{ volatility, jumps }] = assets;
  const isOneLognormal =
    assets.length === 1 &&
    parts.flatMap(({ times }) => times).length === 1 &&
    volatility.type === "black-scholes" &&
    !jumps;
  const isWorthMuch = strike < levelToday(underlying, market) * Math.exp(variance / 2);
  return sign === 1 && variance > 2 && isPositive(underlying) && isWorthMuch && !isOneLognormal;
}

/** Whether the one trade is at the money or in it, on prices of modest spread, so that no drift is needed. */
function isOrdinary({ market, trades: [{ contract }] }: Book): boolean {
  const { sign, strike, underlying, parts } = contract.nearest as LinearOption;
  const today = levelToday(underlying, market) * parts.reduce((total, { weight }) => total + weight, 0);
  const isModest = (asset: number): boolean => {
    const variance = roughVariance(market.assets[asset], contract.expiry);
    return variance < 0.5 && carry(market, asset, 0, contract.expiry) ** 2 < variance / 4;
  };
  return sign * (today - strike) >= 0 && contract.assets.every(isModest);
}

/** The technique that changes what is sampled, if one pays. */
function chooseBase(pilots: Pilots, sampler: Sampler, open: readonly TechniqueName[]): TechniqueName[] {
  const { book } = pilots;
  if (open.includes("conditioning")) {
    // Where a barrier is far off, all that conditioning leaves to simulate is a rare event.
    const [sample] = pilots.controls({ sampler, techniques: ["conditioning"] });
    if (sample.trial([], "unit").effectivePaths >= LEAST_EFFECTIVE_PATHS) return ["conditioning"];
  }
  if (open.includes("put-call-parity") && hasWildTail(book)) return ["put-call-parity"];
  if (!open.includes("importance-sampling")) return [];
  const [{ contract }] = book.trades;
  const hasGeometric = open.includes("geometric-control") && contract.likeness !== undefined;
  if (hasGeometric && isOrdinary(book)) return [];
  const least = LEAST_GAIN[isSteered(book) ? "steered" : hasGeometric ? "besideGeometric" : "fixed"];
  return pilots.drift([]).gain > least ? ["importance-sampling"] : [];
}

/** Adds to `base` each of the candidate controls that pays on a pilot, and gives the variance then left. */
function addControls(
  pilots: Pilots,
  sampler: Sampler,
  base: TechniqueName[],
  candidates: readonly TechniqueName[],
): { techniques: TechniqueName[]; variance: number } {
  const [sample] = pilots.controls({ sampler, techniques: inStandardOrder([...base, ...candidates]) });
  const { controlWeights } = pilots.book.request.simulation;
  const whole = sample.trial([], controlWeights).variance;
  let best = { techniques: base, variance: whole };
  for (const candidate of candidates) {
    const techniques = [...best.techniques, candidate];
    const { variance, effectivePaths } = sample.trial(techniques, controlWeights);
    const isTheProduct = variance < 1e-16 * whole;
    const isSeen = effectivePaths >= (TECHNIQUES[candidate].leastEffectivePaths ?? LEAST_EFFECTIVE_PATHS);
    if (variance < MOST_LEFT * best.variance && !isTheProduct && isSeen) best = { techniques, variance };
  }
  return best;
}

/** The fitted hedge leaves little to remove, unless it is seldom rebalanced or the option rarely pays. A drift may then do better. */
function forEarlyExercise(pilots: Pilots, sampler: Sampler, open: readonly TechniqueName[]): TechniqueName[] {
  const { trades, market, exerciseDates } = pilots.book;
  const isOften = (exerciseDates[0]?.times.length ?? 0) > OFTEN;
  if (isOften && inTheMoneyDrift(trades[0].contract, market) === 0) return ["fitted-hedge"];
  const european = open.filter((name) => name === "european-control");
  const hedged = addControls(pilots, sampler, [], ["fitted-hedge", ...european]);
  if (pilots.drift([]).gain < LEAST_GAIN.fixed) return hedged.techniques;
  const steered = addControls(pilots, sampler, ["importance-sampling"], european);
  return (hedged.variance < steered.variance ? hedged : steered).techniques;
}

/** `base` with the candidates that pay, and on pseudo-random draws with antithetic paths too if they pay for themselves. */
function bestWith(
  pilots: Pilots,
  sampler: Sampler,
  base: TechniqueName[],
  candidates: TechniqueName[],
): TechniqueName[] {
  if (sampler !== "pseudo")
    return candidates.length > 0 ? addControls(pilots, sampler, base, candidates).techniques : base;
  const single = addControls(pilots, sampler, base, candidates);
  const paired = addControls(pilots, sampler, [...base, "antithetic"], candidates);
  return (2 * paired.variance < single.variance ? paired : single).techniques;
}

function forOneTrade(pilots: Pilots, sampler: Sampler): TechniqueName[] {
  const { request, trades, market } = pilots.book;
  const open = applicable(trades, market);
  if (open.includes("fitted-hedge")) return forEarlyExercise(pilots, sampler, open);
  const base = chooseBase(pilots, sampler, open);
  if (base[0] === "conditioning") return base;
  // In one dimension quasi-random points leave a control nothing to remove.
  if (sampler !== "pseudo" && isOneDraw(pilots.book)) return base;
  const tryWith = (option: TechniqueName): TechniqueName[] => {
    // The spot has the heavy tail that parity has just removed, and under a drift it has the likelihood ratio's.
    // Beside a geometric control, quasi-random points leave it nothing to add.
    const hasSpot = base.length === 0 && (sampler === "pseudo" || option === "european-control");
    const candidates = [option, ...(hasSpot ? ["spot-control" as const] : [])].filter((name) => open.includes(name));
    return bestWith(pilots, sampler, base, candidates);
  };
  const run = { paths: pathsAsked(request, Infinity), isPlain: base.length === 0 };
  const isSound =
    open.includes("curran-control") && TECHNIQUES["curran-control"].isWellSampled?.(trades[0], market, run);
  const sharpest = isSound ? tryWith("curran-control") : [];
  if (sharpest.includes("curran-control")) return sharpest;
  return tryWith(open.includes("geometric-control") ? "geometric-control" : "european-control");
}

/** Fills in what the request leaves to `auto`, by rule and by pilots, never by the clock. */
export function chooseMethod(pilots: Pilots): ChosenMethod {
  const { book } = pilots;
  const asked = book.request.simulation;
  const isRandom = !isStill(book) && book.rules.some((rule) => rule?.today !== "inside");
  const isLarge = pathsAsked(book.request, Infinity) >= LEAST_QUASI_PATHS;
  const sampler = asked.sampler !== "auto" ? asked.sampler : isRandom && isLarge ? "sobol" : "pseudo";

  const choose = (): readonly TechniqueName[] => {
    if (asked.techniques !== "auto") return asked.techniques;
    if (!isRandom) return [];
    if (book.trades.length === 1) return forOneTrade(pilots, sampler);
    // Only these controls are safe without a trial of each trade: what they leave is no rare event.
    const averages = book.trades.filter(({ contract }) => contract.likeness);
    const helps = averages.length > 0 && applicable(averages, book.market).includes("geometric-control");
    return [
      ...(helps ? ["geometric-control" as const] : []),
      ...(applicable(book.trades, book.market).includes("conditioning") ? ["conditioning" as const] : []),
      ...(book.rules.some(Boolean) ? ["fitted-hedge" as const] : []),
    ];
  };
  return { sampler, techniques: inStandardOrder(choose()) };
}
