import { readCsv } from "../files/csv.js";
import { type Cells, isBlank, type Sheet } from "../files/sheet.js";
import type { Pause } from "../files/time-slice.js";
import { isWorkbook, readWorkbook } from "../files/workbook.js";
import { type FieldError, Refusal } from "../schema/refusal.js";
import type { DecimalMark, Reading, SheetOptions } from "../schema/sheet.js";
import { findAsides } from "./asides.js";
import { type Match, matchColumns } from "./choose.js";
import { matcherOf, textOf } from "./claims.js";
import { saysPercent } from "./headings.js";
import { type Claim, type Column, type Columns, type Layout, termsOf, type Values } from "./layout.js";
import { bareNumber, type Specimens, settleNotations } from "./notation.js";
import { settleUnits, type Units } from "./units.js";
import { unreadCheck } from "./unread.js";
import { attempt, type Place, refuse } from "./values.js";

export interface TableRow {
  /** The values of the row's cells that are not empty. */
  readonly values: Values;
  /** Every cell that cannot be read, so that one pass mends the row. */
  readonly errors: readonly FieldError[];
  /** What was assumed or left unread, and may change the row's meaning. */
  readonly warnings: readonly string[];
}

/** A file whose columns have been matched to a layout's fields. */
export interface Table<Field extends string> {
  readonly sheet: Sheet;
  readonly columns: Columns<Field>;
  readonly reading: Reading;
  /** The decimal mark to answer with. */
  readonly mark: DecimalMark;
  readRow(index: number): TableRow;
}

/** An unquoted 1,000 moves every cell after it. A delimiter that ends every row moves none. */
function widthCheck({ header, rows, delimiter }: Sheet): (cells: Cells) => FieldError | undefined {
  const allEndSo = rows.every((cells) => cells.length > header.length || isBlank(cells));
  return (cells) => {
    if (cells.length <= header.length || (allEndSo && isBlank(cells.slice(header.length)))) return undefined;
    const advice = `Put quotes around any cell that holds ${JSON.stringify(delimiter)}.`;
    return { path: "", message: `The row has ${cells.length} cells and the header ${header.length}. ${advice}` };
  };
}

const guessWarning = ({ field, column, doubt = "something else" }: Claim): string =>
  `assumed-column: "${column.heading}" was read as ${field}, and may be ${doubt}. To confirm it, send ?columns=${field}:${column.at + 1}.`;

const cellWarning = ({ column }: Claim, { errors }: Refusal): string =>
  `unread-column: "${column.heading}" was not used. ${errors[0].message}`;

function specimensIn<Field extends string>(columns: Columns<Field>, { terms }: Layout<Field>): Specimens {
  const claims = [...columns.values()];
  const numbers = claims.filter(({ field }) => terms[field].isNumber);
  const dates = claims.filter(({ field }) => terms[field].isDate);
  return (cells) => ({
    numbers: numbers.map((claim) => textOf(cells, claim)),
    dates: dates.map((claim) => textOf(cells, claim)),
  });
}

function readingOf({ columns, unread }: Match<string>, units: ReadonlyMap<string, Units>): Reading {
  const nameOf = ({ at, heading }: Column) => ({ column: at + 1, heading });
  const read = [...columns.values()].map(({ field, column }) => {
    const unit = units.get(field)?.unit;
    return { ...nameOf(column), field, ...(unit && unit !== "decimal" && unit !== "years" && { unit }) };
  });
  return { read: read.sort((a, b) => a.column - b.column), unread: unread.map(nameOf) };
}

/**
 * Reads CSV or a workbook. `given` has the values for rows without their own. Only a fault of the whole file is
 * refused.
 */
export async function readTable<Field extends string>(
  file: Buffer,
  layout: Layout<Field>,
  options: SheetOptions,
  given: Values,
  pause: Pause,
): Promise<Table<Field>> {
  const matcher = matcherOf(layout);
  const sheet = isWorkbook(file)
    ? await readWorkbook(file, options, matcher.countFields, pause)
    : await readCsv(file, options.encoding, matcher.countFields, pause);
  const match = await matchColumns(sheet, matcher, layout, options, given, pause);
  const { columns } = match;
  const notations = await settleNotations(sheet, specimensIn(columns, layout), options, pause);
  const { remarks, faults } = await findAsides(sheet, columns, matcher.countFields, pause);
  const texts = [...remarks.flat(), ...match.suspects.flatMap(({ column }) => column.sample)];
  const units = await settleUnits(sheet, columns, notations.rows, texts, layout, options, pause);
  const widthFault = widthCheck(sheet);
  const checkUnread = unreadCheck(match, remarks, matcher, layout);
  const guesses = [...columns.values()].filter(({ reason }) => reason === "guess").map(guessWarning);
  const usual = Object.fromEntries(termsOf(layout).map(([field, term]) => [field, given[field] ?? term.usual]));

  function readRow(index: number): TableRow {
    const [cells, notation] = [sheet.rows[index], notations.rows[index]];
    const fault = faults.get(index) ?? widthFault(cells);
    if (fault) return { values: {}, errors: [fault], warnings: [] };
    const values: Record<string, unknown> = {};
    const errors: FieldError[] = [];
    const warnings = [...guesses];
    for (const [field, claim] of columns) {
      const text = textOf(cells, claim);
      if (!text) continue;
      const bare = bareNumber(text, notation);
      const verdict = bare === undefined ? undefined : units.get(field)?.verdictOn(bare);
      const unit = verdict?.unit ?? (saysPercent(claim.column.heading) ? "percent" : undefined);
      const place: Place = { field, unit, daysAYear: values.dayCount === "ACT/360" ? 360 : 365, ...notation };
      const value = verdict?.fault
        ? refuse(text, place, verdict.fault)
        : attempt(() => layout.terms[field].read(text, place));
      if (!(value instanceof Refusal)) values[field] = value;
      else if (layout.terms[field].isTentative && claim.reason !== "query") warnings.push(cellWarning(claim, value));
      else errors.push(...value.errors);
      if (verdict?.warning) warnings.push(verdict.warning);
    }
    return {
      values,
      errors,
      warnings: [...warnings, ...checkUnread(cells, notation, values, Object.assign({}, usual, values))],
    };
  }
  return { sheet, columns, reading: readingOf(match, units), mark: notations.mark, readRow };
}
