import type { Asset } from "../market/market.js";
import { roughVariance } from "../models/models.js";
import type { LinearOption } from "../products/contract.js";
import { isPositive } from "../products/terms.js";
import { levelToday } from "../products/underlying.js";
import type { Sampler, TechniqueName } from "../schema/simulation.js";
import { effectivePaths, type Moments, momentsOf } from "../statistics/moments.js";
import { regress } from "../statistics/regression.js";
import { applicable, inStandardOrder } from "../techniques/techniques.js";
import { type Deal, pathsAsked } from "./deal.js";
import { isSteered } from "./estimator.js";
import type { ChosenMethod } from "./order.js";
import type { PilotSample, Pilots } from "./pilots.js";

/** Below this, 32 replicates have too few points each to gain anything. */
const LEAST_QUASI_PATHS = 256;
/** How much a drift must shrink the payoff's second moment. One that follows the elasticity costs much more a step. */
const LEAST_GAIN = { fixed: +(process.env.GAIN ?? 1.5), steered: 50 };
/** A control is kept if it leaves less than this share of the variance. */
const MOST_LEFT = 0.75;
/** Pilot paths that must carry what a control leaves. Otherwise it only trades a known error for an unseen one. */
const LEAST_EFFECTIVE_PATHS = 6;

/** Whether nothing in the market moves at random. */
export function isStill({ market, assets, timeline }: Deal): boolean {
  const horizon = timeline.planned.at(-1) as number;
  return (
    horizon === 0 || (!market.hullWhite?.volatility && assets.every((asset) => isAtRest(market.assets[asset], horizon)))
  );
}

const isAtRest = (asset: Asset, horizon: number): boolean =>
  roughVariance(asset, horizon) === 0 &&
  (asset.volatility.type !== "local" || asset.volatility.values.flat().every((value) => value === 0));

/** A call on a sum of very wide lognormals has a tail that no one drift tames, but its put is bounded. */
function hasWildTail({ market, trades: [{ contract }] }: Deal): boolean {
  const { sign, strike, underlying, parts } = contract.nearest as LinearOption;
  const variance = Math.max(...contract.assets.map((asset) => roughVariance(market.assets[asset], contract.expiry)));
  const isOneLognormal = underlying.legs.length === 1 && parts.length === 1 && parts[0].times.length === 1;
  const isWorthMuch = strike < levelToday(underlying, market) * Math.exp(variance / 2);
  return (
    sign === 1 &&
    variance > 2 &&
    isPositive(underlying) &&
    isWorthMuch &&
    (!isOneLognormal || market.assets[contract.assets[0]].volatility.type !== "black-scholes")
  );
}

function residual({ payoff, controls }: PilotSample, techniques: readonly TechniqueName[], unit: boolean): Moments {
  const used = controls.filter(({ technique }) => techniques.includes(technique));
  if (!unit)
    return momentsOf(
      regress(
        payoff,
        used.map(({ values }) => values),
      ).residuals,
    );
  return momentsOf(
    payoff.map((value, path) => used.reduce((rest, { unitWeight, values }) => rest - unitWeight * values[path], value)),
  );
}

/** Adds to `base` each of the candidate controls that pays, and gives the variance then left on a pilot sample. */
function addControls(
  pilots: Pilots,
  base: TechniqueName[],
  candidates: readonly TechniqueName[],
): { techniques: TechniqueName[]; variance: number } {
  const [sample] = pilots.sample(inStandardOrder([...base, ...candidates]));
  const unit = pilots.deal.order.simulation.controlWeights === "unit";
  const whole = residual(sample, [], unit).m2;
  let [techniques, left] = [base, whole];
  for (const candidate of candidates) {
    const moments = residual(sample, [...techniques, candidate], unit);
    const isTheProduct = moments.m2 < 1e-16 * whole;
    if (moments.m2 < MOST_LEFT * left && !isTheProduct && effectivePaths(moments) >= LEAST_EFFECTIVE_PATHS) {
      [techniques, left] = [[...techniques, candidate], moments.m2];
    }
  }
  return { techniques, variance: left / sample.payoff.length };
}

function forOneTrade(pilots: Pilots, sampler: Sampler): TechniqueName[] {
  const { deal } = pilots;
  const open = applicable(deal.trades, deal.market);
  const base: TechniqueName[] = [];
  if (open.includes("put-call-parity") && hasWildTail(deal)) base.push("put-call-parity");
  else if (
    open.includes("importance-sampling") &&
    pilots.scout([]).gain > LEAST_GAIN[isSteered(deal) ? "steered" : "fixed"]
  ) {
    base.push("importance-sampling");
  }

  // The spot has the heavy tail that parity has just removed, and under a drift it has the likelihood ratio's.
  const controls: TechniqueName[] = [
    open.includes("geometric-control") ? "geometric-control" : "european-control",
    ...(base.length > 0 ? [] : ["spot-control" as const]),
  ];
  const candidates = controls.filter((name) => open.includes(name));
  if (sampler !== "pseudo") return candidates.length > 0 ? addControls(pilots, base, candidates).techniques : base;

  const [single, paired] = [
    addControls(pilots, base, candidates),
    addControls(pilots, [...base, "antithetic"], candidates),
  ];
  return (2 * paired.variance < single.variance ? paired : single).techniques;
}

/** Fills in what the request leaves to `auto`, by rule and by pilots, never by the clock. */
export function chooseMethod(pilots: Pilots): ChosenMethod {
  const { deal } = pilots;
  const asked = deal.order.simulation;
  const isRandom = !isStill(deal) && deal.rules.some((rule) => !rule?.exercisesToday);
  const isLarge = pathsAsked(deal.order, Infinity) >= LEAST_QUASI_PATHS;
  const sampler = asked.sampler !== "auto" ? asked.sampler : isRandom && isLarge ? "sobol" : "pseudo";

  const choose = (): readonly TechniqueName[] => {
    if (asked.techniques !== "auto") return asked.techniques;
    if (!isRandom) return [];
    if (deal.trades.length === 1) return forOneTrade(pilots, sampler);
    // Only this control is safe on every trade that it applies to: what it leaves is never a rare event of its own.
    return applicable(deal.trades, deal.market).filter((name) => name === "geometric-control");
  };
  return { sampler, techniques: inStandardOrder(choose()) };
}
