import { invalid } from "../schema/refusal.js";
import { MAX_DATES, type Schedule, type ScheduleRule } from "../schema/shared.js";
import { type Calendar, dateText, dayOf, equalSteps, INSTANT, tradeTime, yearsOfDay } from "./calendar.js";

const DAY_MS = 86_400_000;

const monthOf = (day: number): number => new Date(day * DAY_MS).getUTCMonth();

/** The same day of a later month, or that month's last. */
function monthsAfter(day: number, months: number): number {
  const date = new Date(day * DAY_MS);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth() + months];
  return Math.min(Date.UTC(year, month, date.getUTCDate()), Date.UTC(year, month + 1, 0)) / DAY_MS;
}

/** Day 0 was a Thursday. */
const isBusinessDay = (day: number, { holidays }: Calendar): boolean =>
  (((day + 3) % 7) + 7) % 7 < 5 && !holidays.has(day);

function businessDayFrom(day: number, direction: 1 | -1, calendar: Calendar): number {
  let found = day;
  while (!isBusinessDay(found, calendar)) found += direction;
  return found;
}

function modifiedFollowing(day: number, calendar: Calendar): number {
  const following = businessDayFrom(day, 1, calendar);
  return monthOf(following) === monthOf(day) ? following : businessDayFrom(day, -1, calendar);
}

/** Each date is counted from the first and not from the one before, so that a short month does not move the rest. */
function* countedDays(first: number, every: string, calendar: Calendar): Generator<number> {
  const [size, unit] = [Number.parseInt(every, 10), every.slice(-1).toUpperCase()];
  for (let count = size, day = first; ; count += size) {
    if (unit === "B") for (let i = 0; i < size; i++) day = businessDayFrom(day + 1, 1, calendar);
    else if (unit === "D" || unit === "W") day = first + count * (unit === "W" ? 7 : 1);
    else day = monthsAfter(first, count * (unit === "Y" ? 12 : 1));
    yield day;
  }
}

/** A span of time with the defaults of a rule or a window. */
export function spanOf(
  span: Pick<ScheduleRule, "from" | "to">,
  expiry: number,
  calendar: Calendar,
  path: string,
): { from: number; to: number } {
  const from = tradeTime(span.from ?? 0, calendar, `${path}.from`);
  const to = tradeTime(span.to ?? expiry, calendar, `${path}.to`);
  if (to > expiry + INSTANT) throw invalid(`${path}.to`, `${span.to} is after expiry. Send a time up to it.`);
  if (from > to + INSTANT) {
    const [start, end] = [from, to].map((time) => dateText(time, calendar));
    throw invalid(`${path}.from`, `Runs backwards, from ${start} to ${end}. Send a start that is before the end.`);
  }
  return { from: Math.min(from, to, expiry), to: Math.min(to, expiry) };
}

function ruleTimes(rule: ScheduleRule, expiry: number, calendar: Calendar, path: string): number[] {
  if (calendar.valuationDate === undefined) {
    throw invalid("market.valuationDate", `Required, because ${path} counts calendar dates. Send today's date.`);
  }
  const { from, to } = spanOf(rule, expiry, calendar, path);
  const [first, last] = [dayOf(from, calendar), dayOf(to, calendar)];
  const days = [first];
  for (const counted of countedDays(first, rule.every, calendar)) {
    if (counted >= last) break;
    const day = modifiedFollowing(counted, calendar);
    if (day > days[days.length - 1] && day < last) days.push(day);
    if (days.length > MAX_DATES) {
      const [start, end] = [from, to].map((time) => dateText(time, calendar));
      throw invalid(`${path}.every`, `Gives over ${MAX_DATES} dates from ${start} to ${end}. Send a longer period.`);
    }
  }
  return [...days.slice(1).map((day) => yearsOfDay(day, calendar)), to];
}

/** A schedule's times in years, in the order sent. Some may be past. */
export function listedTimes(schedule: Schedule, expiry: number, calendar: Calendar, path: string): number[] {
  if (typeof schedule === "number") {
    if (expiry >= 0) return equalSteps(schedule, expiry);
    throw invalid(path, "A count divides the time from today to expiry, which has passed. Send the dates.");
  }
  if (!Array.isArray(schedule)) return ruleTimes(schedule, expiry, calendar, path);
  const times = schedule.map((time, i) => {
    const years = tradeTime(time, calendar, `${path}[${i}]`);
    if (years > expiry + INSTANT) throw invalid(`${path}[${i}]`, `${time} is after expiry. Send times up to it.`);
    return Math.min(years, expiry);
  });
  const order = [...times.keys()].sort((a, b) => times[a] - times[b]);
  const twice = order.find((at, i) => i > 0 && times[at] - times[order[i - 1]] < INSTANT);
  if (twice !== undefined) throw invalid(path, `Lists the time ${schedule[twice]} twice. Send each time once.`);
  return times;
}

/** The same, in increasing order. */
export const scheduleTimes = (schedule: Schedule, expiry: number, calendar: Calendar, path: string): number[] =>
  listedTimes(schedule, expiry, calendar, path).sort((a, b) => a - b);
