import { equalSteps, INSTANT } from "../market/calendar.js";
import { kinks } from "../market/curve.js";
import { dividendsUntil, type Market } from "../market/market.js";
import { Timeline } from "../market/timeline.js";
import { MOST_JUMPS_A_STEP } from "../models/jumps.js";
import { modelOf } from "../models/models.js";
import type { Contract } from "../products/contract.js";
import { unpriceable } from "../schema/refusal.js";
import {
  americanOpenings,
  type DateChoice,
  type ExerciseDates,
  exerciseDatesOf,
  HOLDERS,
  isAmerican,
} from "./exercise-dates.js";

/** Where watching between steps is not exact, its bias falls as 1/steps. A best or worst has corners, which add to it. */
const WATCHING_STEPS = { sum: 256, max: 1024, min: 1024 };
/** A corridor that would need more is so narrow that no path stays in it. */
const MOST_CORRIDOR_STEPS = 1000;

/** Equal steps to a contract's expiry. */
interface Need {
  readonly expiry: number;
  /** Fewer would break the scheme. */
  readonly least: number;
  /** A first guess at what keeps the bias within 0.1%. It is 0 if any number is exact. */
  readonly accurate: number;
}

function needOf(contract: Contract, market: Market): Need {
  const { expiry, watched = [], accurateSteps = 0, stepVariance = Infinity, nearest } = contract;
  const [least, accurate] = [[1], [accurateSteps]];
  for (const index of contract.assets) {
    const asset = market.assets[index];
    const model = modelOf(asset);
    const steps = model.accurateSteps?.(expiry) ?? 0;
    least.push(model.leastSteps?.(expiry) ?? 1, ((asset.jumps?.intensity ?? 0) * expiry) / MOST_JUMPS_A_STEP);
    least.push(Math.min(model.nominalVariance(0, expiry) / stepVariance, MOST_CORRIDOR_STEPS));
    accurate.push(steps);
    // A script's own count allows for its watching several assets, each alone.
    const isAlone = watched.length === 1 || !nearest;
    const bridgeIsExact = (steps === 0 || model.isGaussian) && !asset.jumps && !market.hullWhite && isAlone;
    if (watched.includes(index) && !bridgeIsExact)
      accurate.push(WATCHING_STEPS[nearest?.underlying.combine ?? "sum"], 2 * steps);
  }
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
  const continuous = contracts.some(({ watched }) => watched);
  const isCorrelated = assets.length > 1 || market.hullWhite !== undefined;
  const ofMarket = assets.flatMap((index) => {
    const asset = market.assets[index];
    const { volatility, dividendYield, quanto } = asset;
    return [
      ...(modelOf(asset).dates?.(events, horizon, `market.assets[${index}].volatility`) ?? []),
      ...(volatility.type === "black-scholes" && (continuous || isCorrelated) ? kinks(volatility.curve) : []),
      ...(continuous ? [market.rate, dividendYield, quanto?.rate ?? []].flatMap(kinks) : []),
      ...(quanto && (continuous || volatility.type !== "black-scholes") ? kinks(quanto.fxVolatility) : []),
    ];
  });
  return distinct([...events, ...new Set(ofMarket.filter((time) => time < horizon))]);
}

export interface Grid {
  readonly timeline: Timeline;
  /** The times on it that the contracts and the market call for. */
  readonly dates: readonly number[];
  /** For each contract with early exercise. */
  readonly exerciseDates: readonly (ExerciseDates | undefined)[];
  /** Whether a finer scheme, or finer watching, would change the price. */
  readonly isInexact: boolean;
  /** How many steps at a time could be taken without missing a date: 2, or 2 and 4, or none. */
  readonly strides: readonly number[];
  /** Whether the steps that were sent are too few for a comparison with fewer to measure their bias. */
  readonly isCoarse: boolean;
}

export interface StepChoice {
  /** The request's own. Without them there are at least `wanted`, and `finer` times the usual steps and dates. */
  readonly steps?: number;
  readonly wanted: number;
  readonly finer: DateChoice & { readonly steps: number };
  readonly maxSteps: number;
}

/** Rounding each gap's steps up to a multiple of a stride may add this much to them. */
const MOST_ROUNDING = 1.5;

const total = (counts: readonly number[]): number => counts.reduce((sum, count) => sum + count, 0);

/** The steps that each gap between points takes: as many as the most demanding contract that is still alive needs. */
function stepsByGap(points: readonly number[], needs: readonly Need[], stepsOf: (need: Need) => number): number[] {
  const counts: number[] = [];
  let [density, alive] = [0, 0];
  for (let gap = points.length - 2; gap >= 0; gap--) {
    for (; alive < needs.length && needs[alive].expiry > points[gap] + INSTANT; alive++)
      density = Math.max(density, stepsOf(needs[alive]) / needs[alive].expiry);
    counts[gap] = Math.max(Math.ceil((points[gap + 1] - points[gap]) * density - 1e-6), 1);
  }
  return counts;
}

const subdivided = (points: readonly number[], counts: readonly number[]): number[] => [
  ...counts.flatMap((count, gap) =>
    Array.from({ length: count }, (_, piece) => points[gap] + ((points[gap + 1] - points[gap]) * piece) / count),
  ),
  points[points.length - 1],
];

export function planGrid(
  contracts: readonly Contract[],
  market: Market,
  assets: readonly number[],
  { steps, wanted, finer, maxSteps }: StepChoice,
): Grid {
  const requireWithinLimit = (count: number): void => {
    if (count <= maxSteps) return;
    throw unpriceable(
      "simulation.steps",
      `This takes ${count} time steps, and the limit is ${maxSteps}. Send fewer steps or dates.`,
    );
  };
  requireWithinLimit(steps ?? 0);

  const needs = contracts.map((contract) => needOf(contract, market)).sort((a, b) => b.expiry - a.expiry);
  const horizon = needs[0].expiry;
  const isInexact = needs.some(({ accurate, expiry }) => accurate > 0 && expiry > 0);
  const hasAmerican = contracts.some(isAmerican);
  const dates = fixedDates(contracts, market, assets, horizon);
  const openings = steps === undefined ? americanOpenings(contracts, market, finer) : [];
  const required = hasAmerican ? distinct([...dates, ...openings.map(({ time }) => time)]) : dates;
  const points = steps === undefined ? required : distinct([...dates, ...equalSteps(steps, horizon)]);

  let counts = stepsByGap(points, needs, ({ least, accurate }) =>
    Math.max(least, steps ?? Math.max(accurate && Math.max(accurate, 4 * least), wanted)),
  ).map((count) => count * finer.steps);
  requireWithinLimit(total(counts));
  if (isInexact && steps === undefined) {
    const most = Math.min(MOST_ROUNDING * total(counts), maxSteps);
    const rounded = [4, 2].map((stride) => counts.map((count) => stride * Math.ceil(count / stride)));
    counts = rounded.find((each) => total(each) <= most) ?? counts;
  }
  const timeline = new Timeline(subdivided(points, counts), dates[1] ?? 0);

  const fits = (stride: number): boolean =>
    required.every((time) => timeline.stepAt(time) % stride === 0) &&
    needs.every(({ least }) => steps === undefined || steps >= stride * least);
  const openingsOf = ({ exercise, assets: own }: Contract) => {
    if (!exercise) return undefined;
    if (exercise.dates !== "any-time")
      return [exercise.hedgeDates ?? [], exercise.dates].flatMap((times, holders) =>
        times.map((time) => ({ time, holders })),
      );
    if (steps !== undefined) return timeline.planned.map((time) => ({ time, holders: 1 }));
    // An empirical price moves only when a period ends, which no holder may miss.
    const isPeriodic = own.some((asset) => market.assets[asset].volatility.type === "empirical");
    return [...openings, ...(isPeriodic ? dates : []).map((time) => ({ time, holders: HOLDERS }))];
  };
  return {
    timeline,
    dates,
    exerciseDates: contracts.map((contract) => {
      const own = openingsOf(contract);
      return own && exerciseDatesOf(contract, own, timeline);
    }),
    isInexact,
    strides: isInexact ? [2, 4].filter(fits) : [],
    isCoarse:
      steps !== undefined &&
      (hasAmerican ||
        needs.some(({ accurate, expiry }) => 2 * Math.max(steps, timeline.stepAt(expiry)) < accurate && expiry > 0)),
  };
}

/** Whether a grid that was planned for one market will do in place of another's own. */
export function serves(grid: Grid, own: Grid): boolean {
  const { timeline } = grid;
  const hasDate = (time: number): boolean => Math.abs(timeline.dateOf(time) - time) <= INSTANT;
  const isOnStrides = (time: number): boolean => grid.strides.every((stride) => timeline.stepAt(time) % stride === 0);
  return (
    own.dates.every((time) => hasDate(time) && isOnStrides(time)) &&
    timeline.horizon === own.timeline.horizon &&
    timeline.longestStep <= 2 * own.timeline.longestStep &&
    (grid.isInexact || !own.isInexact) &&
    grid.exerciseDates.every((dates, trade) => dates?.anyTime === own.exerciseDates[trade]?.anyTime)
  );
}

/** The same dates, with every step cut in two. */
export function halved(grid: Grid): Grid {
  const { planned, firstDate } = grid.timeline;
  const times = subdivided(
    planned,
    planned.slice(1).map(() => 2),
  );
  return { ...grid, timeline: new Timeline(times, firstDate), strides: [2] };
}
