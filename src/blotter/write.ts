import { setImmediate } from "node:timers/promises";
import { readNumber, writeNumber } from "../columns/numbers.js";
import { encode } from "../files/encoding.js";
import { type Cells, csvCell } from "../files/sheet.js";
import type { BlotterAnswer } from "../schema/blotter.js";
import { DecimalMark } from "../schema/sheet.js";
import type { Value } from "./answer.js";
import type { PricedBlotter } from "./blotter.js";

/** Characters written between turns of the event loop. */
const CHUNK = 2 ** 16;
/** A sign on its own is a placeholder, and no spreadsheet runs it. */
const FORMULA = /^[\t\r]|^\s*([=@＝＠]|[+\-＋－]\s*\S)/;

async function* inChunks(pieces: Iterable<string>, toBytes: (text: string) => Buffer): AsyncGenerator<Buffer> {
  let text = "";
  for (const piece of pieces) {
    text += piece;
    if (text.length < CHUNK) continue;
    yield toBytes(text);
    text = "";
    await setImmediate();
  }
  yield toBytes(text);
}

const isNumber = (cell: string): boolean =>
  DecimalMark.options.some((mark) => readNumber(cell.trim(), mark) !== undefined);

/** A leading apostrophe makes a spreadsheet take the cell as text. */
const defused = (cell: string): string => (FORMULA.test(cell) && !isNumber(cell) ? `'${cell}` : cell);

function* csvLines({ sheet, mark, grid }: PricedBlotter): Generator<string> {
  const cellOf = (value: Value = ""): string =>
    csvCell(typeof value === "number" ? writeNumber(value, mark) : defused(value), sheet.delimiter);
  const lineOf = (values: readonly Value[]): string => values.map(cellOf).join(sheet.delimiter) + sheet.lineEnd;
  yield (sheet.encoding.hasBom ? "\ufeff" : "") + sheet.sepLine;
  yield* [...sheet.titles, grid.header].map(lineOf);
  for (const values of grid.rows()) yield lineOf(values);
}

/** The rows in the file's own dialect. Titles and blank rows stay, so that each trade keeps its row number. */
export const writeCsv = (blotter: PricedBlotter): AsyncGenerator<Buffer> =>
  inChunks(csvLines(blotter), (text) => encode(text, blotter.sheet.encoding));

/** An object's keys must differ, where a file's headings may repeat or be empty. */
function uniqueNames(header: Cells): string[] {
  const names = new Set<string>();
  for (const [at, heading] of header.entries()) {
    const base = heading.trim() ? heading : `column ${at + 1}`;
    let name = base;
    for (let copy = 2; names.has(name); copy++) name = `${base} (${copy})`;
    names.add(name);
  }
  return [...names];
}

export const summaryOf = ({ results, reading, sheet, grid }: PricedBlotter): Omit<BlotterAnswer, "rows"> => ({
  columns: uniqueNames(grid.header),
  priced: results.filter(({ answer }) => answer).length,
  failed: results.filter(({ error }) => error).length,
  reading,
  notes: [...sheet.notes],
});

export function* recordsOf({ grid }: PricedBlotter): Generator<BlotterAnswer["rows"][number]> {
  const columns = uniqueNames(grid.header);
  for (const values of grid.rows()) {
    // Unlike assignment, fromEntries makes "__proto__" a key like any other.
    if (values.length > 0)
      yield Object.fromEntries(
        values.map((value, at) => [columns[at], value]).filter(([, value]) => value !== undefined),
      );
  }
}

function* jsonPieces(blotter: PricedBlotter): Generator<string> {
  yield `${JSON.stringify(summaryOf(blotter)).slice(0, -1)},"rows":[`;
  let comma = "";
  for (const record of recordsOf(blotter)) {
    yield comma + JSON.stringify(record);
    comma = ",";
  }
  yield "]}";
}

/** A `BlotterAnswer`, a row at a time: with its keys on every row it can be many times the size of the file. */
export const writeJson = (blotter: PricedBlotter): AsyncGenerator<Buffer> =>
  inChunks(jsonPieces(blotter), (text) => Buffer.from(text));
