import { INSTANT } from "../market/calendar.js";
import { accrued, type Curve, kinks } from "../market/curve.js";
import { carry, dividendsUntil, type Market, ownRate } from "../market/market.js";
import type { Timeline } from "../market/timeline.js";
import { roughVariance } from "../models/models.js";
import type { Contract } from "../products/contract.js";
import { inTheMoneyDrift } from "./drift.js";

/**
 * When exercise is simulated. An American has three holders on each path: the first may exercise on every date, the
 * second on every other one, and the third on every fourth. Their values extrapolate to exercise at any time.
 */
export interface ExerciseDates {
  /** From today, which only a script is exercised on, to expiry. */
  readonly times: readonly number[];
  /** By date: how many of the holders, from the first, may exercise. */
  readonly holdersAt: readonly number[];
  readonly anyTime: boolean;
  /** The weights of the first holders' values in the contract's (Richardson; Geske and Johnson, 1984). */
  readonly weights: readonly number[];
}

export interface Opening {
  readonly time: number;
  readonly holders: number;
}

export interface DateChoice {
  /** A multiple of the usual number. */
  readonly dates: number;
  /** The power with which they crowd towards today. */
  readonly crowding?: number;
}

export const HOLDERS = 3;
const GROUP = 2 ** (HOLDERS - 1);
const DATES = { least: 40, most: 256 };

export const isAmerican = ({ exercise, expiry }: Contract): boolean => exercise?.dates === "any-time" && expiry > 0;

/** Whether the gain from exercising is convex in the prices. A put on the best, or a call on the worst, is not. */
export const isConvex = ({ nearest }: Contract): boolean =>
  nearest?.underlying.combine !== (nearest?.sign === 1 ? "min" : "max");

/**
 * Waiting for the next date costs a holder who should exercise now some of a step's interest on the strike. That is set
 * against the option's rough size: at the money, or perpetual if that is less, and smaller out of the money.
 */
function datesWanted(contract: Contract, market: Market): number {
  const { assets, expiry } = contract;
  const outOfTheMoney = Math.abs(inTheMoneyDrift(contract, market));
  const counts = assets.map((index) => {
    const asset = market.assets[index];
    const rate = accrued(market.rate, 0, expiry);
    const interest = Math.max(Math.abs(rate), Math.abs(rate - carry(market, index, 0, expiry)));
    const variance = roughVariance(asset, expiry);
    const size = Math.min(0.4 * Math.sqrt(variance), variance / (5.4 * interest), 0.25);
    return 36 * Math.sqrt((interest * (1 + outOfTheMoney)) / size) || 0;
  });
  // Out of the money, the hedge's noise is large beside the price, and falls as it is rebalanced more often.
  const least = DATES.least * (outOfTheMoney > 0 ? 2 : 1);
  return Math.min(Math.max(least, ...counts), DATES.most);
}

/** Dates crowd towards today as a power, so that a spot near the exercise boundary is still several steps' moves from it. */
const graded = (share: number, power: number): number => share ** power * (power - (power - 1) * share);

/** A change of a forward rate or yield by this much moves a boundary at once. Only the largest few get a date. */
const TURNS = { least: 0.01, most: 8 };

/** A barrier's dates move the boundary too. More than this many are close enough to count as continuous. */
const MOST_ANCHORS = 64;

/** The times before expiry at which a curve's forward changes most. */
function turnsOf(curve: Curve, expiry: number): number[] {
  const times = [0, ...kinks(curve).filter((time) => time > INSTANT && time < expiry - INSTANT), expiry];
  const forward = (i: number): number => accrued(curve, times[i], times[i + 1]) / (times[i + 1] - times[i]);
  return times
    .slice(1, -1)
    .map((time, i) => ({ time, size: Math.abs(forward(i + 1) - forward(i)) }))
    .filter(({ size }) => size >= TURNS.least)
    .sort((a, b) => b.size - a.size)
    .slice(0, TURNS.most)
    .map(({ time }) => time);
}

/** One set of dates for all the Americans. It starts afresh wherever a boundary jumps, as at a dividend or an expiry. */
export function americanOpenings(
  contracts: readonly Contract[],
  market: Market,
  { dates: refinement, crowding = 2 }: DateChoice,
): Opening[] {
  const americans = contracts
    .filter(isAmerican)
    .map((contract) => ({ ...contract, density: (refinement * datesWanted(contract, market)) / contract.expiry }));
  const anchors = americans.flatMap(({ assets, expiry, dates }) => [
    expiry,
    ...(dates.length <= MOST_ANCHORS ? dates : []),
    ...[
      ...new Set([
        market.rate,
        ...assets.flatMap((asset) => [market.assets[asset].dividendYield, ownRate(market, asset)]),
      ]),
    ].flatMap((curve) => turnsOf(curve, expiry)),
    ...assets.flatMap((asset) => dividendsUntil(market.assets[asset], expiry).map(({ time }) => time)),
  ]);
  const openings: Opening[] = [];
  let from = 0;
  for (const to of Float64Array.from(new Set(anchors)).sort()) {
    if (to - from <= INSTANT) continue;
    const density = Math.max(...americans.map((each) => (each.expiry > from + INSTANT ? each.density : 0)));
    const count = GROUP * Math.max(Math.ceil((density * (to - from)) / GROUP - 1e-6), refinement);
    for (let date = 1; date < count; date++) {
      const time = from + (to - from) * (from === 0 ? graded(date / count, crowding) : date / count);
      openings.push({ time, holders: Math.min(1 + Math.log2(date & -date), HOLDERS) });
    }
    openings.push({ time: to, holders: HOLDERS });
    from = to;
  }
  return openings;
}

/** A contract's dates among the openings, each on its step of the time line. */
export function exerciseDatesOf(contract: Contract, openings: readonly Opening[], timeline: Timeline): ExerciseDates {
  const last = timeline.stepAt(contract.expiry);
  const holdersAt = new Map([[0, 0]]);
  for (const { time, holders } of openings) {
    const step = timeline.stepAt(time);
    if ((step > 0 || !contract.exercise?.option) && step < last)
      holdersAt.set(step, Math.max(holdersAt.get(step) ?? 0, holders));
  }
  const holders = openings.reduce((most, each) => Math.max(most, each.holders), 1);
  holdersAt.set(last, holders);
  // A holder with n dates loses about c/n, or c/√n if the best moment is one at which two assets cross.
  const tail = 1 / ((isConvex(contract) ? 2 : Math.SQRT2) - 1);
  const steps = [...holdersAt.keys()].sort((a, b) => a - b);
  return {
    times: steps.map((step) => timeline.planned[step]),
    holdersAt: steps.map((step) => holdersAt.get(step) as number),
    weights: holders === 1 ? [1] : [1 + tail, -tail],
    anyTime: contract.exercise?.dates === "any-time",
  };
}
