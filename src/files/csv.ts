import { pipeline } from "node:stream/promises";
import { CsvError, type Options, parse } from "csv-parse";
import { parse as parseAtOnce } from "csv-parse/sync";
import { invalid, unpriceable } from "../schema/refusal.js";
import { SHEET_LIMITS as MOST } from "../schema/sheet.js";
import { decode, detectEncoding } from "./encoding.js";
import type { Cells, FieldCount, Sheet } from "./sheet.js";
import type { Pause } from "./time-slice.js";

export interface Header {
  readonly delimiter: string;
  /** The index of its row, or -1 in a text with no cells. */
  readonly at: number;
  readonly score: number;
}

const DELIMITERS = [",", ";", "\t", "|"];
const SEP_LINE = /^"?sep=([,;\t|:~^ ])"?[,;\t]*(?:\r\n|\n|\r)/i;
/** Characters in which the header is looked for, and bytes parsed between pauses. */
const [HEAD, CHUNK] = [2 ** 16, 2 ** 10];
/** With DOS's end-of-file mark. */
const FILLER = " \r\n\0\x1a";

const csvOptions = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ["\r\n", "\n", "\r"],
  relax_quotes: true,
  relax_column_count: true,
  // Whatever is past the limit stays in one cell, so that a line of a million delimiters costs little.
  ignore_last_delimiters: MOST.columns + 1,
});

/** The rows in which a header or a title may be. */
export const firstRows = (text: string, delimiter: string): Cells[] =>
  parseAtOnce(text.slice(0, HEAD), { ...csvOptions(delimiter), to: MOST.titleRows + 1, skip_records_with_error: true });

/** The row that names the most fields, under the delimiter that makes it so. If none names two, the fullest row. */
export async function findHeader(text: string, delimiters: Cells, fields: FieldCount, pause: Pause): Promise<Header> {
  let best = { delimiter: delimiters[0], at: -1, score: 0 };
  for (const delimiter of delimiters) {
    for (const [at, cells] of firstRows(text, delimiter).entries()) {
      const named = fields(cells);
      const score = named > 1 ? named : (named + cells.filter((cell) => cell.trim()).length) / (2 * MOST.columns);
      if (score > best.score) best = { delimiter, at, score };
      await pause();
    }
  }
  return best;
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

export async function splitRows(
  text: string,
  { delimiter, at }: Header,
  pause: Pause,
): Promise<Pick<Sheet, "titles" | "header" | "rows">> {
  const records: Cells[] = [];
  const keep = (cells: string[]): null => {
    requireWithinLimits(cells, records.push(cells), at + 1);
    return null;
  };
  const parser = parse({ ...csvOptions(delimiter), on_record: keep });
  try {
    await pipeline(chunksOf(Buffer.from(withoutEmptyEnd(text, delimiter)), pause), parser.resume());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw invalid("", `Row ${records.length + 1} opens a quote that is never closed. Close it, or remove it.`);
  }
  if (!records[at]) throw invalid("", "No header was found: the file is empty. Send a row that names the columns.");
  return { titles: records.slice(0, at), header: records[at], rows: records.slice(at + 1) };
}

/** A lone line with figures in it is not a header over no rows. One that was ended on purpose may name a year or two. */
function requireLineEnds(text: string): void {
  const line = text.trim();
  if (/[\r\n]/.test(line)) return;
  const figures = line.slice(0, HEAD).match(/[,;\t|] *"?[-+$(]?\.?\d[\d./-]*%?"?(?= *([,;\t|]|$))/g) ?? [];
  if (figures.length < (/[\r\n]/.test(text) ? 3 : 1)) return;
  throw invalid(
    "",
    "The file is one line with figures in it, so it has lost its line ends or its header. curl -d strips line ends: send it with --data-binary @FILE or -F file=@FILE.",
  );
}

export async function readCsv(
  bytes: Buffer,
  declared: string | undefined,
  fields: FieldCount,
  pause: Pause,
): Promise<Sheet> {
  const encoding = detectEncoding(bytes, declared);
  const file = decode(bytes, encoding);
  const [sepLine = "", separator] = SEP_LINE.exec(file) ?? [];
  const text = file.slice(sepLine.length);
  requireLineEnds(text);
  const header = await findHeader(text, separator ? [separator] : DELIMITERS, fields, pause);
  // A line break within a quoted cell is not the file's line end.
  const [lineEnd] = /\r\n|\n|\r/.exec(text.slice(0, HEAD).replace(/"[^"]*"/g, "")) ?? ["\r\n"];
  return {
    ...(await splitRows(text, header, pause)),
    ...{ encoding, delimiter: header.delimiter, lineEnd, sepLine },
    notes: encoding.isAssumed ? [`The text was read as ${encoding.charset}. If it looks wrong, send ?encoding=.`] : [],
  };
}
