import type { DateOrder } from "../schema/sheet.js";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday".split(" ");
const LONGEST = 80;

const ZONE = / ?(?:Z|(?:GMT|UTC)?[+-]\d\d(?::?\d\d)?|[A-Z]{1,4}T|UTC|[A-Z]+\/[A-Z_]+)?(?: \([a-z ]+\))?/;
const CLOCK = /(?<clock>(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?(?: ?[AP]M)?|\d\d? ?[AP]M)/;
const TIME = new RegExp(`(?:T|,? (?:at )?)${CLOCK.source}${ZONE.source}(?= \\d{4}$|$)`, "i");
const MIDNIGHT = /^(0?0:00(:00([.,]0+)?)?|12(:00){0,2} ?AM)$/i;
const WEEKDAY = /^(?<first>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)[.,]* |,? \(?(?<last>[a-z]{3,9})\)?$/i;

/** What brokers put after an expiry: weekly, monthly or quarterly, or the days that are left. */
const SERIES = / \((?:[wmq]|weeklys?|monthly|\d{1,4} ?d(?:ays|te)?)\)$/i;

const NUMERIC = /^(\d{1,4})([/.-])(\d{1,2})\2(\d{1,4})$/;
const NAMED = [
  /^(?<year>20\d\d)(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<year>\d{4})年(?<month>\d\d?)月(?<day>\d\d?)日$/,
  /^(?<day>\d{1,2})(?:(?:st|nd|rd|th)(?: of)?)?[ ./-]{0,2}(?<month>[a-z]{3,9})[ .,/'-]{0,2}(?<year>\d\d|\d{4})$/i,
  /^(?<month>[a-z]{3,9})[ ./-]{0,2}(?<day>\d{1,2})(?:st|nd|rd|th)?(?:[ ,/-]{0,2}'|[ ,/-]{1,2})(?<year>\d\d|\d{4})$/i,
  /^(?<year>\d{4})[ ./-]?(?<month>[a-z]{3,9})[ ./-]?(?<day>\d{1,2})$/i,
];

function isoDate(year: string, month: string, day: string): string | undefined {
  const monthNumber = Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  const iso = [year.length === 2 ? `20${year}` : year, String(monthNumber).padStart(2, "0"), day.padStart(2, "0")].join(
    "-",
  );
  // Date rolls 30 February over into March, and so does not give the same text back.
  return new Date(iso).toJSON()?.startsWith(`${iso}T`) ? iso : undefined;
}

function dayIn(text: string, order: DateOrder): string | undefined {
  const named = NAMED.map((form) => form.exec(text)?.groups).find(Boolean);
  if (named) return isoDate(named.year, named.month, named.day);
  const [, first, , second, third] = NUMERIC.exec(text) ?? [];
  if (first === undefined) return undefined;
  if (first.length === 4 || order === "ymd") return isoDate(first, second, third);
  return order === "dmy" ? isoDate(third, second, first) : isoDate(third, first, second);
}

/** The date that a cell shows under one order, as in 2027-06-18, if it shows one. A weekday must be that date's. */
export function readDate(cell: string, order: DateOrder): string | undefined {
  if (cell.length > LONGEST || cell.length < 5) return undefined;
  const text = cell.replace(/\s+/g, " ").replace(SERIES, "").replace(TIME, "");
  const { first, last = first } = WEEKDAY.exec(text)?.groups ?? {};
  const date = dayIn(text.replace(WEEKDAY, ""), order);
  return date && (!last || WEEKDAYS[new Date(date).getUTCDay()].startsWith(last.toLowerCase())) ? date : undefined;
}

/** Whether `readDate` drops a time other than midnight. */
export const hasTimeOfDay = (cell: string): boolean =>
  !MIDNIGHT.test(TIME.exec(cell.replace(/\s+/g, " "))?.groups?.clock ?? "0:00");
