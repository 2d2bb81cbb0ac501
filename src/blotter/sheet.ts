import { pipeline } from "node:stream/promises";
import { CsvError, type Options, parse } from "csv-parse";
import { parse as parseAtOnce } from "csv-parse/sync";
import { BLOTTER_LIMITS as MOST } from "../schema/blotter.js";
import { invalid, unpriceable } from "../schema/refusal.js";
import { fieldNamed } from "./headings.js";
import type { Pause } from "./pace.js";

export type Cells = readonly string[];

export interface Sheet {
  readonly delimiter: string;
  readonly lineEnd: string;
  /** Excel's `sep=;` line with its line end, or nothing. */
  readonly sepLine: string;
  /** The rows above the header. */
  readonly titles: readonly Cells[];
  readonly header: Cells;
  readonly rows: readonly Cells[];
}

const DELIMITERS = [",", ";", "\t", "|"];
const SEP_LINE = /^"?sep=([,;\t|:~^ ])"?[,;\t]*(?:\r\n|\n|\r)/i;
/** Characters in which the header is looked for, and bytes parsed between pauses. */
const [HEAD, CHUNK] = [2 ** 16, 2 ** 10];
/** With DOS's end-of-file mark. */
const FILLER = " \r\n\0\x1a";

export const isBlank = (cells: Cells): boolean => cells.every((cell) => cell.trim() === "");

const csvOptions = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ["\r\n", "\n", "\r"],
  relax_quotes: true,
  relax_column_count: true,
  // Whatever is past the limit stays in one cell, so that a line of a million delimiters costs little.
  ignore_last_delimiters: MOST.columns + 1,
});

/** The header is the row that names the most fields, under the delimiter that makes it so. */
async function findHeader(text: string, delimiters: Cells, pause: Pause): Promise<{ delimiter: string; at: number }> {
  let best = { delimiter: "", at: 0, fields: 1 };
  for (const delimiter of delimiters) {
    const options: Options = { ...csvOptions(delimiter), to: MOST.titleRows + 1, skip_records_with_error: true };
    for (const [at, cells] of parseAtOnce(text.slice(0, HEAD), options).entries()) {
      const fields = new Set(cells.flatMap((cell) => fieldNamed(cell) ?? [])).size;
      if (fields > best.fields) best = { delimiter, at, fields };
      await pause();
    }
  }
  if (best.delimiter) return best;
  throw invalid(
    "",
    `No header was found in the first ${MOST.titleRows + 1} rows. Send a row that names the columns, such as right,strike,expiry,spot,volatility,rate.`,
  );
}

/** A spreadsheet may save a million empty rows after the last one used. */
function withoutEmptyEnd(text: string, delimiter: string): string {
  const filler = FILLER + delimiter;
  let end = text.length;
  while (end > 0 && filler.includes(text[end - 1])) end--;
  while (text[end] === delimiter || text[end] === " ") end++;
  return text.slice(0, end);
}

async function* chunksOf(bytes: Buffer, pause: Pause): AsyncGenerator<Buffer> {
  for (let at = 0; at < bytes.length; at += CHUNK) {
    yield bytes.subarray(at, at + CHUNK);
    await pause();
  }
}

function requireWithinLimits(cells: Cells, row: number, headerRow: number): void {
  const longest = row === headerRow ? MOST.heading : MOST.cell;
  if (row - headerRow > MOST.rows) throw unpriceable("", `The file has over ${MOST.rows} rows. Split it.`);
  if (cells.length > MOST.columns) throw unpriceable("", `Row ${row} has over ${MOST.columns} columns. Send fewer.`);
  if (cells.some((cell) => cell.length > longest))
    throw unpriceable("", `Row ${row} has a cell of over ${longest} characters. Shorten it, or close its quote.`);
}

async function readRecords(text: string, delimiter: string, headerAt: number, pause: Pause): Promise<Cells[]> {
  const records: Cells[] = [];
  const keep = (cells: string[]): null => {
    requireWithinLimits(cells, records.push(cells), headerAt + 1);
    return null;
  };
  const parser = parse({ ...csvOptions(delimiter), on_record: keep });
  try {
    await pipeline(chunksOf(Buffer.from(text), pause), parser.resume());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw invalid("", `Row ${records.length + 1} opens a quote that is never closed. Close it, or remove it.`);
  }
  return records;
}

/** Splits a file into cells, which stay exactly as they were written. */
export async function readSheet(file: string, pause: Pause): Promise<Sheet> {
  const [sepLine = "", declared] = SEP_LINE.exec(file) ?? [];
  const text = file.slice(sepLine.length);
  const { delimiter, at } = await findHeader(text, declared ? [declared] : DELIMITERS, pause);
  const records = await readRecords(withoutEmptyEnd(text, delimiter), delimiter, at, pause);
  // A line break within a quoted cell is not the file's line end.
  const [lineEnd] = /\r\n|\n|\r/.exec(text.slice(0, HEAD).replace(/"[^"]*"/g, "")) ?? ["\r\n"];
  return {
    delimiter,
    lineEnd,
    sepLine,
    titles: records.slice(0, at),
    header: records[at],
    rows: records.slice(at + 1),
  };
}
