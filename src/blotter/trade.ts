import type { Columns } from "../columns/layout.js";
import type { BlotterOptions } from "../schema/blotter.js";
import { parse } from "../schema/parse.js";
import { Refusal } from "../schema/refusal.js";
import { PriceRequest } from "../schema/requests.js";
import { settleDoubts } from "./doubts.js";
import { productOf } from "./product.js";
import { type Field, isTouch, OPTION_ONLY, QUANTO, REQUIRED, type Row } from "./terms.js";

/** The query's values, less those that this kind of row has no use for. */
function withDefaults(own: Row, options: BlotterOptions): Row {
  const unused = [
    (own.type ?? "vanilla") !== "vanilla" && { exercise: undefined },
    isTouch(own.type) && { right: undefined },
    own.future === "future" && { dividendYield: undefined },
  ];
  return Object.assign({}, options, ...unused, own);
}

const isQuanto = (row: Row): boolean => QUANTO.some((field) => row[field]);

function requireFilled(row: Row): void {
  const needed = REQUIRED.filter((field) => !(isTouch(row.type) && OPTION_ONLY.includes(field)));
  const empty = [...needed, ...(isQuanto(row) ? QUANTO : [])].filter((field) => row[field] === undefined);
  if (empty.length > 0)
    throw new Refusal(
      400,
      empty.map((path) => ({ path, message: "Is empty. Fill it in." })),
    );
}

function assetOf(row: Row): Record<string, unknown> {
  const { spot, volatility, history, quantoInterestRate: rate, fxVolatility, quantoCorrelation: correlation } = row;
  const future = row.future === "future" || undefined;
  return {
    spot,
    volatility,
    // A yield equal to the rate is another way to say that a price has no drift.
    dividendYield: future && row.dividendYield === row.rate ? undefined : row.dividendYield,
    dividends: row.dividends === "0" ? [] : row.dividends,
    future,
    quanto: isQuanto(row) ? { rate, fxVolatility, correlation } : undefined,
    history,
  };
}

export interface Trade {
  /** What POST /v1/price would be sent for the row. */
  readonly request: PriceRequest;
  readonly warnings: readonly string[];
}

export function tradeOf(own: Row, columns: Columns<Field>, options: BlotterOptions): Trade {
  const { row, warnings } = settleDoubts(withDefaults(own, options), columns);
  requireFilled(row);
  const { rate, dayCount, valuationDate, holidays } = row;
  const { paths, targetError, seed, sampler, steps, greeks } = options;
  const request = parse(PriceRequest, {
    product: productOf(row),
    market: { rate, valuationDate, dayCount, holidays, assets: [assetOf(row)] },
    simulation: { paths, targetError, seed, sampler, steps },
    greeks,
  });
  return { request, warnings };
}

/** The fields whose place in a request has another name. */
const NESTED: Readonly<Record<string, Field>> = {
  "exercise.dates": "exerciseDates",
  "monitoring.from": "monitoringFrom",
  "monitoring.to": "monitoringTo",
  "quanto.rate": "quantoInterestRate",
  "quanto.fxVolatility": "fxVolatility",
  "quanto.correlation": "quantoCorrelation",
};

const PARENTS = /\b(product|market|simulation)\.(assets\[0\]\.)?/g;

/** A message with its paths into a request cut down to the fields' own names. */
export const inFileTerms = (message: string): string => message.replace(PARENTS, "");

/** A refusal in the file's terms: its own headings stand in place of paths into a request. */
export function explain({ errors }: Refusal, columns: Columns<Field>): string {
  const sentences = errors.map(({ path, message }) => {
    const [outer, inner] = path.replace(PARENTS, "").split(/[.[]/);
    const field = NESTED[`${outer}.${inner}`] ?? outer;
    const heading = columns.get(field as Field)?.column.heading ?? field;
    return `${heading && `${heading}: `}${inFileTerms(message)}`;
  });
  return [...new Set(sentences)].join(" ");
}
