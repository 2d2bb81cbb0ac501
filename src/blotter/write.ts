import { setImmediate } from "node:timers/promises";
import { type BlotterAnswer, DecimalMark } from "../schema/blotter.js";
import type { PricedBlotter } from "./blotter.js";
import { encode } from "./encoding.js";
import { readNumber, writeNumber } from "./numbers.js";
import type { Cells } from "./sheet.js";
import type { Table, Value } from "./table.js";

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

function* csvLines({ sheet, mark, encoding }: PricedBlotter, { header, rows }: Table): Generator<string> {
  const cellOf = (value: Value = ""): string => {
    const text = typeof value === "number" ? writeNumber(value, mark) : defused(value);
    return /["\r\n]/.test(text) || text.includes(sheet.delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lineOf = (values: readonly Value[]): string => values.map(cellOf).join(sheet.delimiter) + sheet.lineEnd;
  yield (encoding.hasBom ? "\ufeff" : "") + sheet.sepLine;
  yield* [...sheet.titles, header].map(lineOf);
  for (const values of rows) yield lineOf(values);
}

/** The table in the file's own dialect. Titles and blank rows stay, so that each trade keeps its row number. */
export const writeCsv = (blotter: PricedBlotter, table: Table): AsyncGenerator<Buffer> =>
  inChunks(csvLines(blotter, table), (text) => encode(text, blotter.encoding));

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

function* jsonPieces({ results, encoding }: PricedBlotter, { header, rows }: Table): Generator<string> {
  const columns = uniqueNames(header);
  const summary: Omit<BlotterAnswer, "rows"> = {
    columns,
    priced: results.filter(({ answer }) => answer).length,
    failed: results.filter(({ error }) => error).length,
    notes: encoding.isAssumed ? [`The text was read as ${encoding.charset}. If it looks wrong, send ?encoding=.`] : [],
  };
  yield `${JSON.stringify(summary).slice(0, -1)},"rows":[`;
  let comma = "";
  for (const values of rows) {
    if (values.length === 0) continue;
    // Unlike assignment, fromEntries makes "__proto__" a key like any other.
    yield comma + JSON.stringify(Object.fromEntries(columns.map((name, at) => [name, values[at]])));
    comma = ",";
  }
  yield "]}";
}

/** A `BlotterAnswer`, a row at a time: with its keys on every row it can be many times the size of the file. */
export const writeJson = (blotter: PricedBlotter, table: Table): AsyncGenerator<Buffer> =>
  inChunks(jsonPieces(blotter, table), (text) => Buffer.from(text));
