import { INSTANT } from "../market/calendar.js";
import { isPast, recordedTimes } from "../market/history.js";
import { leaps, type Market } from "../market/market.js";
import type { Moment, Path } from "../market/path.js";
import type { Contract } from "./contract.js";
import { isWindow, type Monitoring } from "./past.js";
import type { Underlying } from "./underlying.js";

/** What a product does as it watches a level. */
export interface Watcher {
  /** Whether today has been settled already. */
  readonly skipsToday?: boolean;
  /** At a point in time. `isLeap` if the level may have just jumped there. */
  look(now: Moment, isLeap: boolean): void;
  /** After each step within a window, for what happened on the way. */
  between(now: Moment): void;
}

/** Empirical prices exist only where a period ends. Between two, a finer time line would show their carry alone. */
function periodEndsOf(market: Market, assets: readonly number[], from: number, to: number): number[] | undefined {
  const ends: number[] = [];
  for (const { volatility } of assets.map((asset) => market.assets[asset])) {
    if (volatility.type !== "empirical") return undefined;
    const [first, last] = [from, to].map((time) => Math.round(time * volatility.periodsPerYear));
    for (let period = first + 1; period <= last; period++) ends.push(period / volatility.periodsPerYear);
  }
  return [...new Set(ends)];
}

/** Barriers, touches, lookbacks and scripts all watch a level through this. */
export function watch(
  path: Path,
  underlying: Underlying,
  monitoring: Monitoring,
  { look, between, skipsToday }: Watcher,
): void {
  const lookAt = (times: readonly number[]): void =>
    path.at(
      times.filter((time) => !skipsToday || time > INSTANT),
      (now) => look(now, false),
    );
  if (!isWindow(monitoring)) {
    lookAt(monitoring);
    return;
  }
  const { from, to } = monitoring;
  const assets = underlying.legs.map(({ asset }) => asset);
  // The past was watched on the days that its history has.
  const seen = isPast(from) ? recordedTimes(path.market, assets, from, to) : [];
  lookAt(seen.length > 0 ? [...seen, ...(isPast(to) ? [] : [0])] : [from]);
  const periodEnds = periodEndsOf(path.market, assets, Math.max(from, 0), to);
  if (periodEnds) {
    path.at(periodEnds, (now) => {
      if (now.cumDividend) look({ ...now, ...now.cumDividend, cumDividend: undefined }, true);
      look(now, true);
    });
    return;
  }
  path.throughout(to, between, from);
  if (assets.some((asset) => leaps(path.market.assets[asset], to))) path.throughout(to, (now) => look(now, true), from);
}

/** What a time line must know of a watch. */
export const watchFacts = ({ legs }: Underlying, monitoring: Monitoring): Pick<Contract, "dates" | "watched"> =>
  isWindow(monitoring)
    ? { dates: [monitoring.from, monitoring.to], watched: legs.map(({ asset }) => asset) }
    : { dates: monitoring };
