import type { AssetInput } from "../schema/market.js";
import { invalid, unpriceable } from "../schema/refusal.js";
import { type Calendar, dateText, INSTANT, tradeTime } from "./calendar.js";
import type { Pillar } from "./curve.js";
import type { Market } from "./market.js";

/** Years typed to four decimals still meet their fixing: 53 minutes. */
const SAME_FIXING = 1e-4;

export const isPast = (time: number): boolean => time < -INSTANT;

/** An asset's past prices, by increasing time. */
export function readHistory(input: AssetInput["history"] = [], calendar: Calendar, path: string): Pillar[] {
  const fixings = input.map(({ time, value }, i) => {
    const years = tradeTime(time, calendar, `${path}[${i}].time`);
    if (isPast(years)) return { time: years, value, sent: i };
    throw invalid(`${path}[${i}].time`, `${time} is not before today. Send past prices here, and today's as the spot.`);
  });
  fixings.sort((a, b) => a.time - b.time);
  const twice = fixings.find(({ time }, i) => i > 0 && time - fixings[i - 1].time < INSTANT);
  if (twice) throw invalid(`${path}[${twice.sent}].time`, `${input[twice.sent].time} is listed twice. Send it once.`);
  return fixings;
}

/** The place of the first fixing at or after a time. */
function firstFrom(history: readonly Pillar[], time: number): number {
  let [low, high] = [0, history.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (history[middle].time < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** An asset's price at a past time, if its history has it. */
export function recorded({ assets }: Market, asset: number, time: number): number | undefined {
  const { history } = assets[asset];
  const next = firstFrom(history, time);
  const [before, after] = [next - 1, next].map((place) => Math.abs((history[place]?.time ?? Infinity) - time));
  return Math.min(before, after) <= SAME_FIXING ? history[before < after ? next - 1 : next].value : undefined;
}

/** The same, or a refusal. `path` is the field that looks at that time. */
export function fixingOf(market: Market, asset: number, time: number, path: string): number {
  const value = recorded(market, asset, time);
  if (value !== undefined) return value;
  const { name } = market.assets[asset];
  throw unpriceable(
    `market.assets[${asset}].history`,
    `Has no value${name ? ` of "${name}"` : ""} for ${dateText(time, market.calendar)}, which ${path} needs. Send that fixing.`,
  );
}

/** The times within a span for which any of the assets has a fixing. */
export function recordedTimes(market: Market, assets: readonly number[], from: number, to: number): number[] {
  const times = assets.flatMap((asset) => {
    const { history } = market.assets[asset];
    return history.slice(firstFrom(history, from - SAME_FIXING), firstFrom(history, to + SAME_FIXING));
  });
  return [...new Set(times.map(({ time }) => time))].sort((a, b) => a - b);
}
