import type { Columns } from "../columns/layout.js";
import type { BlotterOptions } from "../schema/blotter.js";
import { parse } from "../schema/parse.js";
import { Product } from "../schema/product.js";
import { invalid, Refusal } from "../schema/refusal.js";
import { PriceRequest } from "../schema/requests.js";
import { type Field, REQUIRED, type Row } from "./terms.js";

type Fields = Record<string, unknown>;

const FIELDS_OF = new Map<string, readonly string[]>(
  Product.options.map(({ shape }) => [shape.type.value, Object.keys(shape)]),
);

/** Sheets fill these down whole columns, and they say nothing that any product contradicts. */
const isNeutral = (field: string, value: unknown): boolean =>
  value === undefined || (field === "exercise" && value === "european") || (field === "rebate" && value === 0);

function typeAndExercise({ type = "vanilla", exercise, exerciseDates: dates }: Row): Fields {
  const isStyle = type === "european" || type === "american" || type === "bermudan";
  if (isStyle && exercise && exercise !== type) throw invalid("exercise", `The type says ${type}. Make them agree.`);
  const style = isStyle ? type : exercise;
  if ((style === "bermudan") !== (dates !== undefined))
    throw invalid("exerciseDates", "A Bermudan needs these, and nothing else takes them. Check the exercise.");
  return { type: isStyle ? "vanilla" : type, exercise: style === "bermudan" ? { type: style, dates } : style };
}

/** A knock such as "up-and-out" says which side a lone `barrier` is on. */
function barriers({ knock: words, barrier, lower, upper }: Row): Fields {
  const [knock, direction] = words?.split("-and-").reverse() ?? [];
  if (direction === undefined) {
    if (barrier === undefined) return { knock, lower, upper };
    throw invalid("barrier", "Needs a side. Write a knock such as up-and-out, or use the columns lower and upper.");
  }
  const [side, level, opposite] = direction === "up" ? ["upper", upper, lower] : ["lower", lower, upper];
  if (opposite !== undefined || (level === undefined) === (barrier === undefined))
    throw invalid("knock", `"${words}" takes one level, in the column ${side} or barrier. For two, write "${knock}".`);
  return { knock, [side]: level ?? barrier };
}

/** A cell that the product has no use for is refused: it may mean that the type is wrong. */
function productOf(row: Row): Fields {
  const { right, strike, expiry, fixings, average, pastFixings, monitoring, rebate, pays, amount, pastExtreme } = row;
  const asWritten = {
    right,
    strike,
    expiry,
    fixings,
    average,
    pastFixings,
    monitoring,
    rebate,
    pays,
    amount,
    pastExtreme,
  };
  const all: Fields = { ...asWritten, ...typeAndExercise(row), ...barriers(row) };
  const own = FIELDS_OF.get(String(all.type)) ?? [];
  const stray = Object.keys(all).filter((field) => !own.includes(field) && !isNeutral(field, all[field]));
  if (stray.length === 0) return Object.fromEntries(own.map((field) => [field, all[field]]));
  const message = `Does not apply to the type ${all.type}. Set the type, empty the cell or rename the column.`;
  throw new Refusal(
    400,
    stray.map((path) => ({ path, message })),
  );
}

/** The request that POST /v1/price would be sent for this row. */
export function requestOf(own: Row, options: BlotterOptions): PriceRequest {
  const isVanilla = (own.type ?? "vanilla") === "vanilla";
  const row: Row = { ...options, ...(!isVanilla && { exercise: undefined }), ...own };
  const empty = REQUIRED.filter((field) => row[field] === undefined);
  if (empty.length > 0)
    throw new Refusal(
      400,
      empty.map((path) => ({ path, message: "Is empty. Fill it in." })),
    );
  const { spot, volatility, dividendYield, rate, dayCount, valuationDate } = row;
  const dividends = row.dividends === "0" ? [] : row.dividends;
  const { paths, targetError, seed, sampler, steps, greeks } = options;
  return parse(PriceRequest, {
    product: productOf(row),
    market: { rate, valuationDate, dayCount, assets: [{ spot, volatility, dividendYield, dividends }] },
    simulation: { paths, targetError, seed, sampler, steps },
    greeks,
  });
}

const PARENTS = /\b(product|market|simulation)\.(assets\[0\]\.)?/g;

/** A refusal in the file's terms: its own headings stand in place of paths into a request. */
export function explain({ errors }: Refusal, columns: Columns<Field>): string {
  const sentences = errors.map(({ path, message }) => {
    const [field] = path.replace(PARENTS, "").replace("exercise.dates", "exerciseDates").split(/[.[]/);
    const heading = columns.get(field as Field)?.column.heading ?? field;
    return `${heading && `${heading}: `}${message.replace(PARENTS, "")}`;
  });
  return [...new Set(sentences)].join(" ");
}
