import { MAX_YEARS } from "../schema/limits.js";
import type { MarketInput } from "../schema/market.js";
import { invalid } from "../schema/refusal.js";
import type { Schedule, Time } from "../schema/shared.js";

/** Times closer than this, in years (0.03 s), are the same instant: 3 × 0.1 must meet 0.3. */
export const INSTANT = 1e-9;

const DAY_MS = 86_400_000;
const DAYS_A_YEAR = { "ACT/365F": 365, "ACT/360": 360 };

export type Calendar = Pick<MarketInput, "valuationDate" | "dayCount">;

/** Years from the valuation date, negative in the past. `path` names the field in errors. */
export function yearsTo(time: Time, { valuationDate, dayCount }: Calendar, path: string): number {
  if (typeof time === "number") return time;
  if (valuationDate === undefined) {
    throw invalid("market.valuationDate", `Required, because ${path} is a date. Send today's date, or times in years.`);
  }
  const years = (Date.parse(time) - Date.parse(valuationDate)) / DAY_MS / DAYS_A_YEAR[dayCount];
  if (years > MAX_YEARS) throw invalid(path, `Must be within ${MAX_YEARS} years of the valuation date.`);
  return years;
}

export const equalSteps = (count: number, end: number): number[] =>
  Array.from({ length: count }, (_, i) => (i + 1 === count ? end : (end * (i + 1)) / count));

/** A schedule's times in years, in order. */
export function scheduleTimes(schedule: Schedule, expiry: number, calendar: Calendar, path: string): number[] {
  if (typeof schedule === "number") return equalSteps(schedule, expiry);
  const times = schedule.map((time, i) => {
    const years = yearsTo(time, calendar, `${path}[${i}]`);
    if (years < 0) throw invalid(`${path}[${i}]`, "Is in the past. Send only times from today to expiry.");
    if (years > expiry + INSTANT) throw invalid(`${path}[${i}]`, `${time} is after expiry. Send times up to it.`);
    return { time, years: Math.min(years, expiry) };
  });
  times.sort((a, b) => a.years - b.years);
  const twice = times.find(({ years }, i) => i > 0 && years - times[i - 1].years < INSTANT);
  if (twice) throw invalid(path, `Lists the time ${twice.time} twice. Send each time once.`);
  return times.map(({ years }) => years);
}

export function requireIncreasing(values: readonly number[], path: (index: number) => string): void {
  const index = values.findIndex((value, i) => i > 0 && value <= values[i - 1]);
  if (index >= 0) throw invalid(path(index), "Must be greater than the one before. Send them in increasing order.");
}
