import { MAX_YEARS } from "../schema/limits.js";
import { plain } from "../schema/names.js";
import { excerpt, invalid, Refusal } from "../schema/refusal.js";
import type { Schedule, Time } from "../schema/shared.js";
import { DateOrder, DecimalMark, type Unit } from "../schema/sheet.js";
import { readDate } from "./dates.js";
import type { Notation } from "./notation.js";
import { readNumber } from "./numbers.js";

/** Where a text stands: what is needed to read it, and to name it in a message. */
export interface Place extends Notation {
  readonly field: string;
  /** The unit of a bare number, if not the field's own. */
  readonly unit?: Unit;
  /** 365 unless the row's day count says otherwise. */
  readonly daysAYear?: number;
}

export type Reader<Value> = (text: string, place: Place) => Value;

export const refuse = (text: string, { field }: Place, fault: string): Refusal =>
  invalid(field, `"${excerpt(text, 40)}" ${fault}`);

/** What a reader gives, or its refusal. */
export function attempt<Value>(read: () => Value): Value | Refusal {
  try {
    return read();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** Every pair, since one cell may hold a date and a number. Days are the unit in which most numbers are a time. */
const TRIALS = DateOrder.options.flatMap((order) =>
  DecimalMark.options.map((mark): Place => ({ field: "", marks: [mark], orders: [order], unit: "days" })),
);

/** Whether a text can be read in any notation. */
export const canRead = (read: Reader<unknown>, text: string): boolean =>
  TRIALS.some((place) => !(attempt(() => read(text, place)) instanceof Refusal));

const distinct = <Value>(values: readonly (Value | undefined)[]): Value[] =>
  [...new Set(values)].filter((value) => value !== undefined);

function numberIn(text: string, place: Place): number | undefined {
  const [value, other] = distinct(place.marks.map((mark) => readNumber(text, mark)));
  if (other === undefined) return value;
  const advice = "the file does not settle its decimal mark. Send ?decimal=point or ?decimal=comma.";
  throw refuse(text, place, `is ambiguous: it may be ${value} or ${other}, and ${advice}`);
}

function dateIn(text: string, place: Place): string | undefined {
  const dates = distinct(place.orders.map((order) => readDate(text, order)));
  if (dates.length === 0 && DateOrder.options.some((order) => readDate(text, order)))
    throw refuse(text, place, `is not a date in the order ${place.orders.join(" or ")}. Write one like 2027-06-18.`);
  if (dates.length < 2) return dates[0];
  const advice = "the file does not settle the order of day, month and year. Send ?dateOrder=dmy, mdy or ymd.";
  throw refuse(text, place, `is an ambiguous date: it may be ${dates.join(" or ")}, and ${advice}`);
}

function requireNumber(text: string, place: Place): number {
  const value = numberIn(text, place);
  if (value !== undefined) return value;
  throw refuse(text, place, `is not a number. Write one like 1234${place.marks[0] === "comma" ? "," : "."}5.`);
}

/** A price or an amount of money. */
export const level: Reader<number> = (text, place) => {
  if (place.unit === "percent" || text.includes("%"))
    throw refuse(text, place, "is in percent. Write the amount itself.");
  return requireNumber(text, place);
};

const EXPONENTS: Partial<Record<Unit, number>> = { percent: -2, bp: -4 };

/** A rate, a yield or a volatility. A unit in the cell comes before the column's. */
export const ratio: Reader<number> = (text, place) => {
  const [digits, bp] = text.split(/ ?(bps?)$/i);
  const value = requireNumber(digits || text, place);
  const exponent = text.includes("%") ? 0 : (EXPONENTS[bp ? "bp" : (place.unit ?? "decimal")] ?? 0);
  if (exponent === 0 || !Number.isFinite(value)) return value;
  // Moving the exponent makes 7% exactly 0.07.
  const [mantissa, power] = value.toExponential().split("e");
  return Number(`${mantissa}e${Number(power) + exponent}`);
};

export const date: Reader<string> = (text, place) => {
  const value = dateIn(text, place);
  if (value !== undefined) return value;
  throw refuse(text, place, "is not a date. Write one like 2027-06-18.");
};

const TRADING_DAYS = 252;

function inYears(count: number, { unit, daysAYear = 365 }: Place): number {
  if (unit === "days" || unit === "weeks") return (count * (unit === "weeks" ? 7 : 1)) / daysAYear;
  return count / (unit === "months" ? 12 : unit === "trading-days" ? TRADING_DAYS : 1);
}

const TENOR_UNITS: Record<string, Unit> = { y: "years", m: "months", w: "weeks", d: "days" };
const TENOR_PART = /([\d.,]{1,12})[ -]?(y(?:ea)?rs?|y|mo(?:nth)?s?|mths?|m|w(?:ee)?ks?|w|days?|dte|d)(?:\.(?!\d))? ?/gi;
const TENOR = new RegExp(`^(?:${TENOR_PART.source}){1,4}$`, "i");

/** Days over those of a year. 6/12 is left out, since it may be a date. */
const FRACTION = /^(\d{1,4}) ?\/ ?(36[05]|252)$/;

/** The years of a tenor such as 3M, 1Y6M, 30 days or 30/365. */
function tenorIn(text: string, place: Place): number | undefined {
  const [, days, daysAYear] = FRACTION.exec(text) ?? [];
  if (days) return Number(days) / Number(daysAYear);
  if (!TENOR.test(text)) return undefined;
  return [...text.matchAll(TENOR_PART)]
    .map(([, count, unit]) =>
      inYears(requireNumber(count, place), { ...place, unit: TENOR_UNITS[unit[0].toLowerCase()] }),
    )
    .reduce((sum, years) => sum + years);
}

export const time: Reader<Time> = (text, place) => {
  const written = dateIn(text, place) ?? tenorIn(text, place);
  if (typeof written === "string") return written;
  const count = text.includes("%") ? undefined : numberIn(text, place);
  const years = count === undefined ? written : inYears(count, place);
  if (years === undefined)
    throw refuse(text, place, "is not a time. Write years, a tenor like 3M or a date like 2027-06-18.");
  if (years <= MAX_YEARS) return years;
  const cures = `If it is in days, send ?units=${place.field}:days. If it is a spreadsheet's date number, format it as a date.`;
  throw refuse(text, place, `is over ${MAX_YEARS} years. ${cures}`);
};

const SEPARATOR = /[|;\n]/;
const MAYBE_SEVERAL = /\d[,\s]\d{3}\b/;

export const listOf =
  <Value>(read: Reader<Value>): Reader<Value[]> =>
  (text, place) => {
    const items = text.split(SEPARATOR).flatMap((item) => item.trim() || []);
    const isDecimalComma = place.marks.join() === "comma" && !/\s/.test(text);
    if (!SEPARATOR.test(text) && MAYBE_SEVERAL.test(text) && !isDecimalComma)
      throw refuse(
        text,
        place,
        "is ambiguous: it may be one number or several. Put | between items, or after the only one.",
      );
    return items.map((item) => read(item, place));
  };

const PERIOD = /^(?:every )?([1-9]\d{0,3}) ?(b|d|w|m|y)(?:(?<=b)d|(?<=d)ays?|(?<=w)eeks?|(?<=m)onths?|(?<=y)ears?)?$/i;
const FREQUENCIES = new Map(
  Object.entries({
    ...{ daily: "1B", weekly: "1W", monthly: "1M", quarterly: "3M" },
    ...{ semiannual: "6M", semiannually: "6M", annual: "1Y", annually: "1Y", yearly: "1Y" },
  }),
);

/** On its own a period is a rule and a whole number is a count. 0 leaves nothing. */
export const schedule: Reader<Schedule> = (text, place) => {
  const every = FREQUENCIES.get(plain(text)) ?? PERIOD.exec(text)?.slice(1).join("").toUpperCase();
  if (every) return { every };
  if (TENOR.test(text))
    throw refuse(text, place, "may be one time or a frequency. Write a period such as 3M, or put | after each time.");
  const count = SEPARATOR.test(text) || dateIn(text, place) ? undefined : numberIn(text, place);
  if (count === undefined || !Number.isInteger(count)) return listOf(time)(text, place);
  return count === 0 ? [] : count;
};

/** The two parts of time:figure. */
function timed(text: string, place: Place, form: string): [time: Time, figure: string] {
  const parts = text.split(":").map((part) => part.trim());
  if (parts.length === 2) return [time(parts[0], place), parts[1]];
  throw refuse(text, place, `is not ${form}`);
}

export const dividend: Reader<{ time: Time; amount?: number; proportion?: number }> = (text, place) => {
  const form = "time:amount, as in 2027-03-15:2. If it is a yield, name the column dividendYield.";
  const [time, figure] = timed(text, place, form);
  return figure.includes("%") ? { time, proportion: ratio(figure, place) } : { time, amount: level(figure, place) };
};

export const fixing: Reader<{ time: Time; value: number }> = (text, place) => {
  const [time, figure] = timed(text, place, "time:price, as in 2026-09-15:97.5.");
  return { time, value: level(figure, place) };
};

/** One of some words, each with the other spellings that it has. */
export function oneOf<Word extends string>(spellings: Record<Word, readonly string[]>): Reader<Word> {
  const words = Object.keys(spellings) as Word[];
  const meanings = new Map(
    words.flatMap((word) => [word, ...spellings[word]].map((one) => [plain(one), word] as const)),
  );
  return (text, place) => {
    const meaning = meanings.get(plain(text));
    if (meaning === undefined) throw refuse(text, place, `is not known. Write one of ${words.join(", ")}.`);
    return meaning;
  };
}

export const wordOr =
  <Word extends string, Value>(word: Word, read: Reader<Value>): Reader<Word | Value> =>
  (text, place) =>
    plain(text) === word ? word : read(text, place);
