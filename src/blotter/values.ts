import { DateOrder } from "../schema/blotter.js";
import { MAX_YEARS } from "../schema/limits.js";
import { invalid, type Refusal } from "../schema/refusal.js";
import type { Schedule, Time } from "../schema/shared.js";
import { readDate } from "./dates.js";
import { type Field, plain } from "./headings.js";
import type { Notation } from "./notation.js";
import { readNumber } from "./numbers.js";
import type { Vocabulary } from "./words.js";

/** Where a text stands: what is needed to read it, and to name it in a message. */
export interface Place extends Notation {
  readonly field: Field;
  /** Whether the heading says that the column is in percent. */
  readonly isPercent: boolean;
}

export type Reader<Value> = (text: string, place: Place) => Value;

const refuse = (text: string, { field }: Place, fault: string): Refusal =>
  invalid(field, `"${text.length > 40 ? `${text.slice(0, 40)}...` : text}" ${fault}`);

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
  if (place.isPercent || text.includes("%")) throw refuse(text, place, "is in percent. Write the amount itself.");
  return requireNumber(text, place);
};

export const ratio: Reader<number> = (text, place) => {
  if (!place.isPercent || text.includes("%")) return requireNumber(text, place);
  const value = requireNumber(text, place);
  // A cell that shows 20% holds 0.2, and is saved as such once it loses its format.
  const mayBeDecimal = value !== 0 && Math.abs(value) < (place.field === "volatility" ? 1 : 0.2);
  if (mayBeDecimal) throw refuse(text, place, "is ambiguous under a heading in percent. Write it with a % sign.");
  return Number(`${value}e-2`);
};

export const date: Reader<string> = (text, place) => {
  const value = dateIn(text, place);
  if (value !== undefined) return value;
  throw refuse(text, place, "is not a date. Write one like 2027-06-18.");
};

export const time: Reader<Time> = (text, place) => {
  const value = dateIn(text, place) ?? (text.includes("%") ? undefined : numberIn(text, place));
  if (value === undefined) throw refuse(text, place, "is not a time. Write years from now, or a date like 2027-06-18.");
  if (typeof value === "number" && value > MAX_YEARS)
    throw refuse(text, place, `is over ${MAX_YEARS} years. If it is a spreadsheet's date number, format it as a date.`);
  return value;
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

/** A whole number on its own is a count, and 0 leaves nothing. */
export const schedule: Reader<Schedule> = (text, place) => {
  const count = SEPARATOR.test(text) || dateIn(text, place) ? undefined : numberIn(text, place);
  if (count === undefined || !Number.isInteger(count)) return listOf(time)(text, place);
  return count === 0 ? [] : count;
};

export const dividend: Reader<{ time: Time; amount: number }> = (text, place) => {
  const parts = text.split(":").map((part) => part.trim());
  if (parts.length === 2) return { time: time(parts[0], place), amount: level(parts[1], place) };
  throw refuse(text, place, "is not time:amount, as in 2027-03-15:2. If it is a yield, name the column dividendYield.");
};

export const oneOf =
  <Meaning>({ meanings, choices }: Vocabulary<Meaning>): Reader<Meaning> =>
  (text, place) => {
    const meaning = meanings.get(plain(text));
    if (meaning === undefined) throw refuse(text, place, `is not known. Write one of ${choices}.`);
    return meaning;
  };

export const wordOr =
  <Word extends string, Value>(word: Word, read: Reader<Value>): Reader<Word | Value> =>
  (text, place) =>
    plain(text) === word ? word : read(text, place);
