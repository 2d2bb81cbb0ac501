import type { DateOrder } from "../schema/blotter.js";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const LONGEST = 64;
/** A time of day would change the price, so only midnight is dropped. */
const MIDNIGHT = /[T ](0?0:00(:00(\.0+)?)?(Z|\+00:?00)?|12:00(:00)? AM)$/i;

const NUMERIC = /^(\d{1,4})([/.-])(\d{1,2})\2(\d{1,4})$/;
const COMPACT = /^(?<year>20\d\d)(?<month>\d\d)(?<day>\d\d)$/;
const DAY_FIRST = /^(?<day>\d{1,2})[ ./-]{0,2}(?<month>[a-z]{3,9})[ .,/-]{0,2}(?<year>\d\d|\d{4})$/i;
const MONTH_FIRST = /^(?<month>[a-z]{3,9})\.? (?<day>\d{1,2}),? (?<year>\d{4})$/i;

function isoDate(year: string, month: string, day: string): string | undefined {
  const monthNumber = Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  const iso = [year.length === 2 ? `20${year}` : year, String(monthNumber).padStart(2, "0"), day.padStart(2, "0")].join(
    "-",
  );
  // Date rolls 30 February over into March, and so does not give the same text back.
  return new Date(iso).toJSON()?.startsWith(`${iso}T`) ? iso : undefined;
}

/** The date that a cell shows under one order, as in 2027-06-18, if it shows one. */
export function readDate(cell: string, order: DateOrder): string | undefined {
  if (cell.length > LONGEST) return undefined;
  const text = cell.replace(MIDNIGHT, "");
  const named = (COMPACT.exec(text) ?? DAY_FIRST.exec(text) ?? MONTH_FIRST.exec(text))?.groups;
  if (named) return isoDate(named.year, named.month, named.day);
  const [, first, , second, third] = NUMERIC.exec(text) ?? [];
  if (first === undefined) return undefined;
  if (first.length === 4 || order === "ymd") return isoDate(first, second, third);
  return order === "dmy" ? isoDate(third, second, first) : isoDate(third, first, second);
}
