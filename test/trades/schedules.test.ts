import fc from "fast-check";
import { expect, test } from "vitest";
import { readCalendar } from "../../src/market/calendar.js";
import { scheduleTimes } from "../../src/market/schedule.js";

const DAY_MS = 86_400_000;
const TODAY = "2026-12-18";
const YEAR_END = ["2026-12-25", "2026-12-28", "2027-01-01"];

const later = (date, days) => new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

function datesOf(rule, holidays = [], dayCount = "ACT/365F") {
  const calendar = readCalendar({ valuationDate: TODAY, dayCount, holidays });
  const daysAYear = dayCount === "ACT/360" ? 360 : 365;
  return scheduleTimes(rule, 100, calendar, "at").map((years) => later(TODAY, Math.round(years * daysAYear)));
}

// From QuantLib 1.29: a forward Schedule, modified following, with its end unadjusted; Calendar.advance for "B".
test.each([
  ["2026-12-31", "1M", [], "2027-01-29 2027-02-26 2027-03-31 2027-04-30 2027-05-31 2027-06-30 2027-07-30 2027-08-31"],
  ["2026-08-31", "3M", ["2027-05-31"], "2026-11-30 2027-02-26 2027-05-28 2027-08-31 2027-11-30 2028-02-29"],
  ["2024-02-29", "1Y", [], "2025-02-28 2026-02-27 2027-02-26 2028-02-29 2029-02-28"],
  ["2026-12-18", "1W", YEAR_END, "2026-12-29 2027-01-04 2027-01-08 2027-01-15 2027-01-20"],
  ["2026-12-22", "1B", YEAR_END, "2026-12-23 2026-12-24 2026-12-29 2026-12-30 2026-12-31 2027-01-04 2027-01-05"],
  ["2026-12-19", "3B", YEAR_END, "2026-12-23 2026-12-30 2027-01-05 2027-01-08 2027-01-12"],
  ["2027-01-27", "1D", [], "2027-01-28 2027-01-29 2027-02-01 2027-02-02 2027-02-03"],
  ["2027-01-02", "2W", [], "2027-01-18 2027-01-29 2027-02-15 2027-02-26 2027-03-14"],
  ["2026-12-18", "6M", [], "2027-02-06"],
])("from %s every %s gives QuantLib's dates", (from, every, holidays, listed) => {
  const dates = listed.split(" ");
  for (const dayCount of ["ACT/365F", "ACT/360"])
    expect(datesOf({ from, to: dates.at(-1), every }, holidays, dayCount)).toEqual(dates);
});

test("a rule runs from today to expiry unless it says otherwise", () => {
  const calendar = readCalendar({ valuationDate: TODAY, dayCount: "ACT/365F" });
  expect(scheduleTimes({ every: "1W" }, 0.05, calendar, "at")).toEqual([7 / 365, 14 / 365, 0.05]);
});

const spans = fc
  .record({
    start: fc.integer({ min: -800, max: 800 }),
    length: fc.integer({ min: 1, max: 800 }),
    closed: fc.array(fc.nat(800), { maxLength: 60 }),
  })
  .map(({ start, length, closed }) => {
    const [from, holidays] = [later(TODAY, start), closed.map((day) => later(TODAY, start + day))];
    const isOpen = (date) => ![0, 6].includes(new Date(date).getUTCDay()) && !holidays.includes(date);
    const inside = Array.from({ length: length - 1 }, (_, day) => later(from, day + 1));
    return { from, to: later(from, length), holidays, businessDays: inside.filter(isOpen) };
  });

const holdsFor = (...parts) => fc.assert(fc.property(spans, ...parts), { seed: 15, numRuns: 100 });

test("any rule gives business days within its span, in order and each once, and then its end", () => {
  holdsFor(fc.integer({ min: 1, max: 9 }), fc.constantFrom(..."BDWMY"), (span, size, unit) => {
    const { from, to, holidays, businessDays } = span;
    const dates = datesOf({ from, to, every: `${size}${unit}` }, holidays);
    expect(dates).toEqual([...businessDays.filter((date) => dates.includes(date)), to]);
  });
});

test("nB is every nth business day", () => {
  holdsFor(fc.integer({ min: 1, max: 9 }), ({ from, to, holidays, businessDays }, size) => {
    const expected = businessDays.filter((_, i) => (i + 1) % size === 0);
    expect(datesOf({ from, to, every: `${size}B` }, holidays)).toEqual([...expected, to]);
  });
});

test("1M gives each whole month's first business day on or after the start's day, or else its last", () => {
  holdsFor(({ from, to, holidays, businessDays }) => {
    const isWhole = (date) => date.slice(0, 7) > from.slice(0, 7) && date.slice(0, 7) < to.slice(0, 7);
    const expected = [...new Set(businessDays.filter(isWhole).map((date) => date.slice(0, 7)))].map((month) => {
      const days = businessDays.filter((date) => date.startsWith(month));
      return days.find((date) => date.slice(8) >= from.slice(8)) ?? days.at(-1);
    });
    expect(datesOf({ from, to, every: "1M" }, holidays).filter(isWhole)).toEqual(expected);
  });
});
