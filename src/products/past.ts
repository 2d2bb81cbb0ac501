import { dateText } from "../market/calendar.js";
import { fixingOf, isPast, recorded, recordedTimes } from "../market/history.js";
import type { Market } from "../market/market.js";
import { unpriceable } from "../schema/refusal.js";
import { combined, levelToday, type Underlying } from "./underlying.js";

// What the past has left of a trade's schedules, and what it has settled.

/** Watched continuously. */
export interface Window {
  readonly from: number;
  readonly to: number;
}

export type Monitoring = readonly number[] | Window;

export const isWindow = (monitoring: Monitoring): monitoring is Window => "to" in monitoring;

export function stillToCome(monitoring: Monitoring): Monitoring {
  if (!isWindow(monitoring)) return monitoring.filter((time) => !isPast(time));
  return isPast(monitoring.to) ? [] : { from: Math.max(monitoring.from, 0), to: monitoring.to };
}

export const pastLevel = (underlying: Underlying, market: Market, time: number, path: string): number =>
  combined(underlying, (asset) => fixingOf(market, asset, time, path));

/**
 * The past times at which an underlying was watched. A window has seen whatever the history holds. `state` is the field
 * that could be sent in place of that history; once it has been, only the fixings that are there are looked at.
 */
export function watchedSoFar(
  { underlying, monitoring }: { underlying: Underlying; monitoring: Monitoring },
  market: Market,
  path: string,
  state: { field: string; isSent: boolean },
): number[] {
  const assets = underlying.legs.map(({ asset }) => asset);
  const counts = (time: number): boolean =>
    !state.isSent || assets.every((asset) => recorded(market, asset, time) !== undefined);
  if (!isWindow(monitoring)) return monitoring.filter((time) => isPast(time) && counts(time));
  if (!isPast(monitoring.from)) return [];
  const times = recordedTimes(market, assets, monitoring.from, monitoring.to).filter(counts);
  if (times.length > 0 || state.isSent) return times;
  throw unpriceable(
    `market.assets[${assets[0]}].history`,
    `Has no value since ${dateText(monitoring.from, market.calendar)}, when ${path}.monitoring opened. Send those fixings, or ${path}.${state.field}.`,
  );
}

export type Side = "lower" | "upper";

export interface Barriers {
  readonly underlying: Underlying;
  readonly lower?: number;
  readonly upper?: number;
  readonly monitoring: Monitoring;
}

/** A barrier that was hit, today or before. */
export interface Hit {
  /** Unknown if the request only says that one of two was touched. */
  readonly side?: Side;
  /** What a hit before today paid at once has been paid. */
  readonly isToday: boolean;
  /** The spot is beyond a barrier that is not watched today, and the request does not say whether it was touched. */
  readonly isAssumed?: boolean;
}

export function hitSoFar(terms: Barriers & { touched?: boolean }, market: Market, path: string): Hit | undefined {
  const { underlying, lower, upper, monitoring, touched } = terms;
  const sideOf = (level: number): Side | undefined =>
    level <= (lower ?? -Infinity) ? "lower" : level >= (upper ?? Infinity) ? "upper" : undefined;

  const watched = watchedSoFar(terms, market, path, { field: "touched", isSent: touched !== undefined });
  for (const time of watched) {
    const side = sideOf(pastLevel(underlying, market, time, `${path}.monitoring`));
    if (side && touched === false) {
      const date = dateText(time, market.calendar);
      throw unpriceable(
        `${path}.touched`,
        `The history hits the ${side} barrier on ${date}. Correct one or the other.`,
      );
    }
    if (side) return { side, isToday: false };
  }
  if (touched)
    return { side: lower === undefined ? "upper" : upper === undefined ? "lower" : undefined, isToday: false };

  const side = sideOf(levelToday(underlying, market));
  const left = stillToCome(monitoring);
  const [next] = isWindow(left) ? [left.from] : left;
  const isWatchedToday = next !== undefined && !isPast(-next);
  // Once its watch has ended, a trade's spot says nothing of a hit.
  const hasEnded = next === undefined && (isWindow(monitoring) || monitoring.length > 0);
  if (!side || hasEnded || (!isWatchedToday && (touched === false || watched.length > 0))) return undefined;
  return { side, isToday: true, isAssumed: !isWatchedToday };
}
