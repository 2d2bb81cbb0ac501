import { equalSteps, INSTANT } from "../market/calendar.js";
import { accrued, kinks } from "../market/curve.js";
import { dividendsUntil, type Market } from "../market/market.js";
import { Timeline } from "../market/timeline.js";
import { MOST_JUMPS_A_STEP } from "../models/jumps.js";
import { modelOf, roughVariance } from "../models/models.js";
import type { Contract } from "../products/contract.js";
import { unpriceable } from "../schema/refusal.js";
import { inTheMoneyDrift } from "./drift.js";

/** Where watching between steps is not exact, its bias falls as 1/steps. A best or worst has corners, which add to it. */
const WATCHING_STEPS = { sum: 256, max: 1024, min: 1024 };
const EXERCISE_STEPS = { least: 64, most: 2000 };
/** A corridor that would need more is so narrow that no path stays in it. */
const MOST_CORRIDOR_STEPS = 1000;

/** Equal steps to a contract's expiry. */
interface Need {
  readonly expiry: number;
  /** Fewer would break the scheme. */
  readonly least: number;
  /** Fewer would bias the price by over 0.1%. It is 0 if any number is exact. */
  readonly accurate: number;
}

/**
 * Waiting for the next date costs a holder who should exercise now about a fifth of a step's interest on the strike.
 * That is set against the option's rough size: at the money, or perpetual if that is less, and smaller out of the money.
 */
function americanSteps(contract: Contract, market: Market): number {
  const { assets, expiry } = contract;
  const outOfTheMoney = Math.abs(inTheMoneyDrift(contract, market));
  const counts = assets.map((index) => {
    const asset = market.assets[index];
    const interest = Math.max(
      ...[market.rate, asset.dividendYield].map((curve) => Math.abs(accrued(curve, 0, expiry))),
    );
    const variance = roughVariance(asset, expiry);
    const size = Math.min(0.4 * Math.sqrt(variance), variance / (5.4 * interest), 0.25);
    return (0.2 * interest * (1 + outOfTheMoney)) / (0.0008 * size) || 0;
  });
  return Math.min(Math.max(EXERCISE_STEPS.least, ...counts), EXERCISE_STEPS.most);
}

function needOf(contract: Contract, market: Market): Need {
  const { expiry, continuous, stepVariance = Infinity, exercise, nearest } = contract;
  const [least, accurate] = [[1], [0]];
  for (const index of contract.assets) {
    const asset = market.assets[index];
    const model = modelOf(asset);
    const steps = model.accurateSteps?.(expiry) ?? 0;
    least.push(model.leastSteps?.(expiry) ?? 1, ((asset.jumps?.intensity ?? 0) * expiry) / MOST_JUMPS_A_STEP);
    least.push(Math.min(model.nominalVariance(0, expiry) / stepVariance, MOST_CORRIDOR_STEPS));
    accurate.push(steps);
    const bridgeIsExact = steps === 0 && !asset.jumps && !market.hullWhite && contract.assets.length === 1;
    if (continuous && !bridgeIsExact) accurate.push(WATCHING_STEPS[nearest?.underlying.combine ?? "sum"], 2 * steps);
  }
  if (exercise?.dates === "any-time") accurate.push(americanSteps(contract, market));
  return { expiry, least: Math.ceil(Math.max(...least)), accurate: Math.ceil(Math.max(...accurate)) };
}

function distinct(times: Iterable<number>): number[] {
  const kept = [0];
  for (const time of Float64Array.from(times).sort()) if (time - kept[kept.length - 1] > INSTANT) kept.push(time);
  return kept;
}

/** The dates that contracts and the market put on the time line. */
function fixedDates(
  contracts: readonly Contract[],
  market: Market,
  assets: readonly number[],
  horizon: number,
): number[] {
  const events = distinct([
    ...new Set(contracts.flatMap(({ dates, expiry }) => [...dates, expiry])),
    ...assets.flatMap((index) => dividendsUntil(market.assets[index], horizon).map(({ time }) => time)),
  ]);
  // A step may span a curve's pillar as long as only its total matters: not if it is correlated or looked into.
  const continuous = contracts.some((contract) => contract.continuous);
  const isCorrelated = assets.length > 1 || market.hullWhite !== undefined;
  const ofMarket = assets.flatMap((index) => {
    const asset = market.assets[index];
    const { volatility, dividendYield } = asset;
    return [
      ...(modelOf(asset).dates?.(events, horizon, `market.assets[${index}].volatility`) ?? []),
      ...(volatility.type === "black-scholes" && (continuous || isCorrelated) ? kinks(volatility.curve) : []),
      ...(continuous ? [...kinks(market.rate), ...kinks(dividendYield)] : []),
    ];
  });
  return distinct([...events, ...new Set(ofMarket.filter((time) => time < horizon))]);
}

export interface Grid {
  readonly timeline: Timeline;
  /** Whether finer steps would change the price. */
  readonly biased: boolean;
}

/** The request's `steps` if it has them, and otherwise at least `wanted`. */
export interface StepChoice {
  readonly steps?: number;
  readonly wanted: number;
  readonly maxSteps: number;
}

export function planGrid(
  contracts: readonly Contract[],
  market: Market,
  assets: readonly number[],
  choice: StepChoice,
): Grid {
  const { steps, wanted, maxSteps } = choice;
  const requireWithinLimit = (count: number, path: string): void => {
    if (count <= maxSteps) return;
    throw unpriceable(path, `This takes ${count} time steps, and the limit is ${maxSteps}. Send fewer steps or dates.`);
  };
  requireWithinLimit(steps ?? 0, "simulation.steps");

  const needs = contracts.map((contract) => needOf(contract, market)).sort((a, b) => b.expiry - a.expiry);
  const horizon = needs[0].expiry;
  const dates = fixedDates(contracts, market, assets, horizon);
  const points = steps === undefined ? dates : distinct([...dates, ...equalSteps(steps, horizon)]);

  // Going back from the horizon, each gap is cut as finely as the most demanding contract still alive needs.
  const pieces: number[] = [];
  let [longest, alive] = [Infinity, 0];
  for (let gap = points.length - 2; gap >= 0; gap--) {
    for (; alive < needs.length && needs[alive].expiry > points[gap] + INSTANT; alive++) {
      const { expiry, least, accurate } = needs[alive];
      longest = Math.min(
        longest,
        expiry / (steps === undefined ? Math.max(least, accurate, wanted) : Math.max(least, steps)),
      );
    }
    pieces.push(Math.max(Math.ceil((points[gap + 1] - points[gap]) / longest - 1e-6), 1));
  }
  requireWithinLimit(
    pieces.reduce((total, count) => total + count, 0),
    "simulation.steps",
  );

  const times = pieces
    .reverse()
    .flatMap((count, gap) =>
      Array.from({ length: count }, (_, piece) => points[gap] + ((points[gap + 1] - points[gap]) * piece) / count),
    );
  return {
    timeline: new Timeline([...times, points[points.length - 1]], dates[1] ?? 0),
    biased: needs.some(({ accurate, expiry }) => accurate > 0 && expiry > 0),
  };
}
