import { calibrate } from "../calibration/calibrate.js";
import { someOf, warningsOf } from "../calibration/report.js";
import { readTable, type Table } from "../columns/table.js";
import { attempt } from "../columns/values.js";
import { isBlank } from "../files/sheet.js";
import { type Pause, timeSlicer } from "../files/time-slice.js";
import type { Context } from "../pricing/runner.js";
import type { Warning } from "../schema/answers.js";
import { type CalibrateAnswer, ChainDefaults, type ChainOptions } from "../schema/calibrate.js";
import { parse } from "../schema/parse.js";
import { MAX_QUOTES, Quote } from "../schema/quotes.js";
import { invalid, Refusal, unpriceable } from "../schema/refusal.js";
import { CHAIN, type Field, figureOf, type Row } from "./layout.js";
import { type Line, marketOf } from "./market.js";
import { mixedUnderlyings } from "./underlyings.js";

type Figures = Pick<Quote, "right" | "volatility" | "bid" | "ask" | "price">;

const MOST_ASSUMPTIONS = 10;

/** A volatility, or else a bid and an ask, or else a price. Chains write 0 for a figure that they do not have. */
function chosen({ right, volatility, bid, ask, price }: Figures): Figures[] {
  if (volatility) return [{ right, volatility }];
  if (ask && bid !== undefined) return [{ right, bid, ask }];
  return price ? [{ right, price }] : [];
}

function quotesIn(row: Row): Quote[] {
  const { expiry, strike, weight, exercise = "european", type = "vanilla" } = row;
  const figures = [
    row,
    {
      right: "call",
      volatility: row.callVolatility,
      bid: row.callBid,
      ask: row.callAsk,
      price: row.callPrice,
    } as const,
    { right: "put", volatility: row.putVolatility, bid: row.putBid, ask: row.putAsk, price: row.putPrice } as const,
  ].flatMap(chosen);
  if (figures.length === 0) throw invalid("", "It has no volatility, no price, and no bid and ask.");
  const styles = ["vanilla", "european", "american"];
  if (!styles.includes(type)) throw unpriceable("type", "Only vanilla options are fitted.");
  const hasPrices = figures.some(({ volatility }) => volatility === undefined);
  if (hasPrices && (exercise !== "european" || type === "american"))
    throw unpriceable("exercise", "Only European prices are fitted. Send this option's implied volatility.");
  if (figures.some(({ volatility, right }) => !volatility && !right))
    throw invalid("right", "A price needs it. Write call or put.");
  return figures.map((some) => parse(Quote, { expiry, strike, weight, ...some }));
}

/** The quotes, why each other row has none, and what was assumed. */
async function readLines(
  table: Table<Field>,
  given: Row,
  pause: Pause,
): Promise<{ lines: Line[]; faults: string[]; assumptions: Set<string> }> {
  const { rows, titles, notes } = table.sheet;
  const [lines, faults, assumptions] = [
    [] as Line[],
    [] as string[],
    new Set([...mixedUnderlyings(table.sheet), ...notes]),
  ];
  for (const [index, cells] of rows.entries()) {
    await pause();
    if (isBlank(cells)) continue;
    const number = titles.length + index + 2;
    const { values, errors, warnings } = table.readRow(index);
    const row = values as Row;
    const quotes = errors.length > 0 ? new Refusal(400, errors) : attempt(() => quotesIn({ ...given, ...row }));
    if (quotes instanceof Refusal) faults.push(`row ${number}: ${quotes.message.replace(/\.$/, "")}`);
    else {
      lines.push(...quotes.map((quote) => ({ number, row, quote })));
      for (const warning of warnings) assumptions.add(warning);
    }
    if (lines.length > MAX_QUOTES)
      throw invalid("", `The file has over ${MAX_QUOTES} quotes. Send fewer strikes or expiries.`);
  }
  return { lines, faults, assumptions };
}

/** Fits one asset's option chain, as CSV or a workbook. A row that cannot be read is left out, with a warning. */
export async function calibrateChain(file: Buffer, options: ChainOptions, context: Context): Promise<CalibrateAnswer> {
  const [given, pause] = [ChainDefaults.parse(options), timeSlicer(context.signal)];
  const table = await readTable(file, CHAIN, options, given, pause);
  if (![...table.columns.keys()].some((field) => figureOf(field) >= 0))
    throw invalid(
      "volatility",
      "The header has no column of volatilities, of prices, or of bids and asks. Add one, or name it with ?columns=volatility:HEADING.",
    );
  const { lines, faults, assumptions } = await readLines(table, given, pause);
  if (lines.length === 0)
    throw invalid("", `The file has no quote that can be read${faults.length > 0 ? `: ${someOf(faults)}` : ""}.`);

  const { market, assets, fits } = await calibrate(marketOf(lines, given, options.model), context);
  const warnings: Warning[] = [
    ...warningsOf(fits[0], market, (place) => `row ${lines[place].number}`),
    ...[...assumptions].slice(0, MOST_ASSUMPTIONS).map((message) => ({ code: "file-assumption" as const, message })),
  ];
  if (faults.length > 0)
    warnings.push({
      code: "quotes-left-out",
      message: `No quote was read from ${faults.length} of the rows: ${someOf(faults)}.`,
    });
  const quotes = assets[0].quotes.map((quote, place) => ({ ...quote, row: lines[place].number }));
  return { market, assets: [{ ...assets[0], quotes }], warnings, reading: table.reading };
}
