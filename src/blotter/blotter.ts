import { setMaxListeners } from "node:events";
import { textOf } from "../columns/claims.js";
import { hasTimeOfDay } from "../columns/dates.js";
import { readTable, type Table } from "../columns/table.js";
import { type Cells, isBlank, type Sheet } from "../files/sheet.js";
import { timeSlicer } from "../files/time-slice.js";
import { readCalendar, yearsTo } from "../market/calendar.js";
import { BUNDLE, bundling } from "../pricing/bundling.js";
import { inTurns, limiter } from "../pricing/in-turns.js";
import { price } from "../pricing/price.js";
import type { Context, Runner } from "../pricing/runner.js";
import type { PriceAnswer } from "../schema/answers.js";
import { type BlotterOptions, type BlotterProgress, LARGE_BLOTTER, RowDefaults } from "../schema/blotter.js";
import { Refusal } from "../schema/refusal.js";
import type { PriceRequest } from "../schema/requests.js";
import { type Grid, gridOf, type Result } from "./answer.js";
import { BLOTTER } from "./layout.js";
import type { Field, Row } from "./terms.js";
import { explain, tradeOf } from "./trade.js";

export interface PricedBlotter extends Pick<Table<Field>, "sheet" | "mark" | "reading"> {
  /** One for each of the sheet's rows. */
  readonly results: readonly Result[];
  readonly grid: Grid;
}

/** Enough to keep a lane busy while the event loop reads the next row. */
const ROWS_A_LANE = 2;

/** Within this many years of expiry, a day is over 1% of the price at the money. */
const SOON = 50 / 365;

function timeOfDayWarning({ product, market }: PriceRequest, cells: Cells, { columns }: Table<Field>): string[] {
  const isDropped = (field: Field): boolean => hasTimeOfDay(textOf(cells, columns.get(field)));
  if (typeof product.expiry === "number" || !(isDropped("expiry") || isDropped("valuationDate"))) return [];
  if (yearsTo(product.expiry, readCalendar(market), "expiry") > SOON) return [];
  return ["time-of-day: Whole days to expiry were counted. For a part of a day, give the expiry in years or days."];
}

const isLarge = ({ rows }: Sheet): boolean => rows.filter((cells) => !isBlank(cells)).length > LARGE_BLOTTER.trades;

/** Many such rows can be under way, and still all end soon after the time limit. */
const isQuick = ({ product, simulation }: PriceRequest): boolean =>
  simulation.steps === undefined &&
  (product.type === "digital" || (product.type === "vanilla" && product.exercise === "european"));

/** Prices each row as a request of its own, under one time limit. Only a fault of the whole file is refused. */
export async function priceBlotter(
  file: Buffer,
  options: BlotterOptions,
  { onProgress, ...context }: Omit<Context, "onProgress"> & { onProgress?: (progress: BlotterProgress) => void },
): Promise<PricedBlotter> {
  const limitMs = Math.min(options.timeLimitMs ?? Infinity, context.limits.timeLimitMs);
  const deadline = performance.now() + limitMs;
  const pause = timeSlicer(context.signal);
  const table = await readTable(file, BLOTTER, options, RowDefaults.parse(options), pause);
  const { sheet, mark, reading } = table;
  const areSmall = isLarge(sheet) && !options.paths && !options.targetError;
  const rowOptions = areSmall ? { ...options, paths: LARGE_BLOTTER.paths } : options;
  // Each row under way listens to it.
  setMaxListeners(0, context.signal);
  const atOnce = ROWS_A_LANE * context.runner.lanes;
  const [bundled, limited] = [bundling(context.runner), limiter(atOnce)];
  const late = `Not priced: the file's time limit of ${limitMs} ms came first. Send this row again.`;

  const priceInTime = async (request: PriceRequest, runner: Runner): Promise<PriceAnswer | undefined> => {
    const timeLimitMs = Math.ceil(deadline - performance.now());
    if (timeLimitMs > 0) return price(request, { ...context, runner, limits: { ...context.limits, timeLimitMs } });
  };
  const priceRow = async (cells: Cells, index: number): Promise<Result> => {
    if (performance.now() >= deadline) return { error: late };
    const { values, errors, warnings } = table.readRow(index);
    try {
      if (errors.length > 0) throw new Refusal(400, errors);
      const { request, warnings: doubts } = tradeOf(values as Row, table.columns, rowOptions);
      const answer = await (areSmall && isQuick(request)
        ? priceInTime(request, bundled)
        : limited(() => priceInTime(request, context.runner)));
      if (!answer) return { error: late };
      return { answer, warnings: [...warnings, ...doubts, ...timeOfDayWarning(request, cells, table)] };
    } catch (error) {
      if (error instanceof Refusal) return { error: explain(error, table.columns), warnings };
      throw error;
    }
  };
  let rows = 0;
  const results = await inTurns(sheet.rows, atOnce * (areSmall ? BUNDLE : 1), async (cells, index) => {
    await pause();
    const result = isBlank(cells) ? {} : await priceRow(cells, index);
    rows++;
    onProgress?.({ rows, fraction: rows / sheet.rows.length });
    return result;
  });
  return { sheet, mark, reading, results, grid: gridOf(sheet, results, options.greeks) };
}
