import { price } from "../pricing/price.js";
import type { Context } from "../pricing/runner.js";
import type { PriceAnswer } from "../schema/answers.js";
import { type BlotterOptions, type DecimalMark, LARGE_BLOTTER } from "../schema/blotter.js";
import { invalid, Refusal, unpriceable } from "../schema/refusal.js";
import { findColumns, misspellings } from "./columns.js";
import { decode, detectEncoding, type Encoding } from "./encoding.js";
import { settleNotations } from "./notation.js";
import { pacer } from "./pace.js";
import { readRow } from "./row.js";
import { type Cells, isBlank, readSheet, type Sheet } from "./sheet.js";
import { explain, requestOf } from "./trade.js";

/** A row has an answer or an error, or neither if it is blank. */
export interface Result {
  readonly answer?: PriceAnswer;
  readonly error?: string;
}

export interface PricedBlotter {
  readonly encoding: Encoding;
  readonly mark: DecimalMark;
  readonly sheet: Sheet;
  /** One for each of the sheet's rows. */
  readonly results: readonly Result[];
  /** Reasons to doubt every price. */
  readonly warnings: readonly string[];
}

/** Enough to keep a lane busy while the event loop reads the next row. */
const ROWS_A_LANE = 2;

/** An unquoted 1,000 moves every cell after it. A delimiter that ends every row moves none. */
function widthCheck({ header, rows, delimiter }: Sheet): (cells: Cells) => void {
  const allEndSo = rows.every((cells) => cells.length > header.length || isBlank(cells));
  return (cells) => {
    if (cells.length <= header.length || (allEndSo && isBlank(cells.slice(header.length)))) return;
    const advice = `Put quotes around any cell that holds ${JSON.stringify(delimiter)}.`;
    throw invalid("", `The row has ${cells.length} cells and the header ${header.length}. ${advice}`);
  };
}

function withDefaultPaths(options: BlotterOptions, { rows }: Sheet): BlotterOptions {
  const isLarge = rows.filter((cells) => !isBlank(cells)).length > LARGE_BLOTTER.trades;
  return isLarge && !options.paths && !options.targetError ? { ...options, paths: LARGE_BLOTTER.paths } : options;
}

/** Like `map`, a few at a time. A failure closes the shared queue, which stops the others. */
async function mapFew<Item, Mapped>(
  items: readonly Item[],
  atOnce: number,
  map: (item: Item, index: number) => Promise<Mapped>,
): Promise<Mapped[]> {
  const mapped = new Array<Mapped>(items.length);
  const queue = (function* () {
    yield* items.entries();
  })();
  const work = async (): Promise<void> => {
    for (const [index, item] of queue) mapped[index] = await map(item, index);
  };
  await Promise.all(Array.from({ length: atOnce }, work));
  return mapped;
}

/** Prices each row as a request of its own, under one time limit. Only a fault of the whole file is refused. */
export async function priceBlotter(file: Buffer, options: BlotterOptions, context: Context): Promise<PricedBlotter> {
  const limitMs = Math.min(options.timeLimitMs ?? Infinity, context.limits.timeLimitMs);
  const deadline = performance.now() + limitMs;
  const pause = pacer(context.signal);
  const encoding = detectEncoding(file, options.encoding);
  const sheet = await readSheet(decode(file, encoding), pause);
  const columns = findColumns(sheet);
  const notations = await settleNotations(sheet, columns, options, pause);
  const requireWidth = widthCheck(sheet);
  const rowOptions = withDefaultPaths(options, sheet);
  const late = unpriceable("", `Not priced: the file's time limit of ${limitMs} ms came first. Send this row again.`);

  const priceRow = async (cells: Cells, index: number): Promise<PriceAnswer> => {
    const timeLimitMs = Math.ceil(deadline - performance.now());
    if (timeLimitMs <= 0) throw late;
    requireWidth(cells);
    const request = requestOf(readRow(cells, columns, notations.rows[index]), rowOptions);
    return price(request, { ...context, limits: { ...context.limits, timeLimitMs } });
  };
  const results = await mapFew(
    sheet.rows,
    ROWS_A_LANE * context.runner.lanes,
    async (cells, index): Promise<Result> => {
      await pause();
      try {
        return isBlank(cells) ? {} : { answer: await priceRow(cells, index) };
      } catch (error) {
        if (error instanceof Refusal) return { error: explain(error, columns) };
        throw error;
      }
    },
  );
  return { encoding, mark: notations.mark, sheet, results, warnings: misspellings(sheet, columns) };
}
