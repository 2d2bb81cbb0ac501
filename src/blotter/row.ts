import { type FieldError, Refusal } from "../schema/refusal.js";
import type { Columns } from "./columns.js";
import type { Field } from "./headings.js";
import { type Notation, textOf } from "./notation.js";
import type { Cells } from "./sheet.js";
import * as read from "./values.js";
import { AVERAGES, DAY_COUNTS, EXERCISES, KNOCKS, PAYMENTS, RIGHTS, TYPES } from "./words.js";

const READERS = {
  type: read.oneOf(TYPES),
  right: read.oneOf(RIGHTS),
  strike: read.wordOr("floating", read.level),
  expiry: read.time,
  spot: read.level,
  volatility: read.ratio,
  rate: read.ratio,
  dividendYield: read.ratio,
  dividends: read.wordOr("0", read.listOf(read.dividend)),
  valuationDate: read.date,
  dayCount: read.oneOf(DAY_COUNTS),
  exercise: read.oneOf(EXERCISES),
  exerciseDates: read.schedule,
  fixings: read.schedule,
  average: read.oneOf(AVERAGES),
  pastFixings: read.listOf(read.level),
  knock: read.oneOf(KNOCKS),
  lower: read.level,
  upper: read.level,
  barrier: read.level,
  monitoring: read.wordOr("continuous", read.schedule),
  rebate: read.level,
  pays: read.oneOf(PAYMENTS),
  amount: read.level,
  pastExtreme: read.level,
} satisfies Record<Field, read.Reader<unknown>>;

/** The values of a row's cells that are not empty. */
export type Row = { readonly [Name in Field]?: ReturnType<(typeof READERS)[Name]> };

/** Refuses with every cell that cannot be read, so that one pass mends the row. */
export function readRow(cells: Cells, columns: Columns, notation: Notation): Row {
  const row: Record<string, unknown> = {};
  const errors: FieldError[] = [];
  for (const [field, { isPercent }] of columns) {
    const text = textOf(cells, columns, field);
    try {
      if (text) row[field] = READERS[field](text, { ...notation, field, isPercent });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      errors.push(...error.errors);
    }
  }
  if (errors.length > 0) throw new Refusal(400, errors);
  return row;
}
