import { MAX_YEARS } from "../schema/limits.js";
import type { MarketInput } from "../schema/market.js";
import { invalid } from "../schema/refusal.js";
import type { Time } from "../schema/shared.js";

/** Times closer than this, in years (0.03 s), are the same instant: 3 × 0.1 must meet 0.3. */
export const INSTANT = 1e-9;

const DAY_MS = 86_400_000;
const DAYS_A_YEAR = { "ACT/365F": 365, "ACT/360": 360 };

export interface Calendar extends Pick<MarketInput, "valuationDate" | "dayCount"> {
  /** As days since 1970. */
  readonly holidays: ReadonlySet<number>;
}

const dayOfDate = (date: string): number => Date.parse(date) / DAY_MS;

export const readCalendar = ({ valuationDate, dayCount, holidays = [] }: MarketInput): Calendar => ({
  valuationDate,
  dayCount,
  holidays: new Set(holidays.map(dayOfDate)),
});

// Days count from 1970, and need a valuation date.

export const yearsOfDay = (day: number, { valuationDate = "", dayCount }: Calendar): number =>
  (day - dayOfDate(valuationDate)) / DAYS_A_YEAR[dayCount];

export const dayOf = (years: number, { valuationDate = "", dayCount }: Calendar): number =>
  dayOfDate(valuationDate) + Math.round(years * DAYS_A_YEAR[dayCount]);

/** The date that a time falls on, if there is a valuation date. */
export const dateOf = (years: number, calendar: Calendar): string | undefined =>
  calendar.valuationDate && new Date(dayOf(years, calendar) * DAY_MS).toISOString().slice(0, 10);

/** For messages. */
export const dateText = (years: number, calendar: Calendar): string =>
  dateOf(years, calendar) ?? `${Number(years.toPrecision(6))} years`;

/** Years from the valuation date, negative in the past. `path` names the field in errors. */
export function yearsTo(time: Time, calendar: Calendar, path: string): number {
  if (typeof time === "number") return time;
  if (calendar.valuationDate === undefined) {
    throw invalid("market.valuationDate", `Required, because ${path} is a date. Send today's date, or times in years.`);
  }
  const years = yearsOfDay(dayOfDate(time), calendar);
  if (years > MAX_YEARS) throw invalid(path, `Must be within ${MAX_YEARS} years of the valuation date.`);
  return years;
}

/** The same for a time of a trade or a history, which is bounded in the past too. An old dividend is only ignored. */
export function tradeTime(time: Time, calendar: Calendar, path: string): number {
  const years = yearsTo(time, calendar, path);
  if (years < -MAX_YEARS) throw invalid(path, `${time} is over ${MAX_YEARS} years before the valuation date.`);
  return years;
}

export const equalSteps = (count: number, end: number): number[] =>
  Array.from({ length: count }, (_, i) => (i + 1 === count ? end : (end * (i + 1)) / count));

export function requireIncreasing(values: readonly number[], path: (index: number) => string): void {
  const index = values.findIndex((value, i) => i > 0 && value <= values[i - 1]);
  if (index >= 0) throw invalid(path(index), "Must be greater than the one before. Send them in increasing order.");
}
