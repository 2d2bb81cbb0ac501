import { readCalendar, yearsTo } from "../market/calendar.js";
import { CalibrateRequest } from "../schema/calibrate.js";
import type { MarketInput } from "../schema/market.js";
import { parse } from "../schema/parse.js";
import type { FittedModel, Quote } from "../schema/quotes.js";
import { invalid } from "../schema/refusal.js";
import type { CurveInput, Time } from "../schema/shared.js";
import type { Field, Row } from "./layout.js";

/** A quote, with the row that it came from. */
export interface Line {
  /** From 1, as a spreadsheet counts. */
  readonly number: number;
  readonly row: Row;
  readonly quote: Quote;
}

/** The one value that these rows give a field. Empty cells agree with any. */
function agreed<Name extends Field>(lines: readonly Line[], field: Name, rule: string): Row[Name] {
  const [first, ...rest] = lines.filter(({ row }) => row[field] !== undefined);
  const other = rest.find(({ row }) => JSON.stringify(row[field]) !== JSON.stringify(first.row[field]));
  if (other) throw invalid(field, `Rows ${first.number} and ${other.number} differ. ${rule}`);
  return first?.row[field];
}

/** One number, or a curve with a pillar at each expiry if they have their own. */
function curveOf(
  lines: readonly Line[],
  field: "rate" | "dividendYield",
  yearsOf: (time: Time) => number,
  given?: number,
): CurveInput | undefined {
  const byTime = new Map<number, Line[]>();
  for (const line of lines) {
    const time = yearsOf(line.quote.expiry);
    byTime
      .set(time, byTime.get(time) ?? [])
      .get(time)
      ?.push(line);
  }
  const pillars = [...byTime]
    .sort(([a], [b]) => a - b)
    .flatMap(([time, own]) => {
      const value = agreed(own, field, "Give each expiry one value.") ?? given;
      return value === undefined || time <= 0 ? [] : { time: own[0].quote.expiry, value };
    });
  return new Set(pillars.map(({ value }) => value)).size > 1
    ? pillars
    : (pillars[0]?.value ?? agreed(lines, field, "All of them have expired.") ?? given);
}

/** The market that POST /v1/calibrate would be sent for these rows. `given` is for what no row has. */
export function marketOf(lines: readonly Line[], given: Row, model?: FittedModel): MarketInput {
  const one = <Name extends Field>(field: Name): Row[Name] =>
    agreed(lines, field, "A chain is one asset at one time. Split the file, or ignore the column.") ?? given[field];
  const [valuationDate, dayCount = "ACT/365F", dividends] = [one("valuationDate"), one("dayCount"), one("dividends")];
  if (!valuationDate && lines.some(({ quote }) => typeof quote.expiry === "string"))
    throw invalid("valuationDate", "Required, because expiries are dates. Add the column, or send ?valuationDate=.");
  const calendar = readCalendar({ valuationDate, dayCount } as MarketInput);
  const yearsOf = (time: Time): number => yearsTo(time, calendar, "expiry");
  const future = one("future") === "future" || undefined;
  const asset = {
    spot: one("spot"),
    future,
    dividendYield: curveOf(lines, "dividendYield", yearsOf, given.dividendYield),
    dividends: dividends === "0" ? [] : dividends,
    volatility: { type: "implied", model, quotes: lines.map(({ quote }) => quote) },
  };
  const rate = curveOf(lines, "rate", yearsOf, given.rate);
  return parse(CalibrateRequest, { market: { valuationDate, dayCount, rate, assets: [asset] } }).market;
}
