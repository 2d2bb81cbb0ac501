import { INNOCENT, mentionsUnder, OTHER_SIGNS } from "../blotter/mentions.js";
import { review } from "../blotter/review.js";
import { TERMS as BLOTTER, type Field as BlotterField } from "../blotter/terms.js";
import type { Claim, Layout, Term } from "../columns/layout.js";
import { level } from "../columns/values.js";
import { ChainDefaults } from "../schema/calibrate.js";

const { dayCount, right, strike, expiry, spot, volatility, rate, dividendYield, dividends, valuationDate } = BLOTTER;
const { exercise, type, future } = BLOTTER;

const NUMBER = { read: level, isNumber: true };
const MONEY = { ...NUMBER, beside: "option price premium market best currency" };
const PRICES = ["price", "premium", "mid", "mark", "settle", "settlement"];
const TRADED = ["last", "close", "ltp"];

/** A chain may have its calls and its puts side by side, under headings such as "Call bid" and "P IV". */
const ofRight = (side: "call" | "put", words: readonly string[]): string[] =>
  words.flatMap((word) => [`${side} ${word}`, `${side[0]} ${word}`]);
const volatilityOf = (side: "call" | "put") => ({
  ...volatility,
  phrases: ofRight(side, ["volatility"]),
  guesses: [],
  signs: [],
});
const priceOf = (side: "call" | "put") => ({
  ...MONEY,
  phrases: ofRight(side, PRICES),
  guesses: ofRight(side, TRADED),
});

/** The fields that a chain's column can hold. */
export const TERMS = {
  ...{ dayCount, right, expiry, spot, rate, dividendYield, dividends, valuationDate, exercise, type, future },
  strike: { ...strike, read: level },
  callVolatility: volatilityOf("call"),
  callBid: { ...MONEY, phrases: ofRight("call", ["bid"]) },
  callAsk: { ...MONEY, phrases: ofRight("call", ["ask", "offer"]) },
  callPrice: priceOf("call"),
  putVolatility: volatilityOf("put"),
  putBid: { ...MONEY, phrases: ofRight("put", ["bid"]) },
  putAsk: { ...MONEY, phrases: ofRight("put", ["ask", "offer"]) },
  putPrice: priceOf("put"),
  volatility: { ...volatility, guesses: [], signs: [] },
  bid: { ...MONEY, phrases: ["bid"] },
  ask: { ...MONEY, phrases: ["ask", "offer"] },
  price: { ...MONEY, phrases: PRICES, guesses: TRADED },
  weight: { ...NUMBER, phrases: ["weight"] },
} satisfies Record<string, Term>;

export type Field = keyof typeof TERMS;

/** The values of a row's cells that are not empty. */
export type Row = { readonly [Name in Field]?: ReturnType<(typeof TERMS)[Name]["read"]> };

/** The kinds of figure, by the end of a field's name. A row's first is fitted. */
const FIGURES = [/volatility$/i, /(bid|ask)$/i, /price$/i];

export const figureOf = (field: string): number => FIGURES.findIndex((pattern) => pattern.test(field));

/** A kind of figure that the query names is the only one read. A guess, such as a last trade, is a last resort. */
function settleFigures(claims: readonly Claim<Field>[]): Claim<Field>[] {
  const figures = claims.filter(({ field, fits }) => fits && figureOf(field) >= 0);
  const named = figures.filter(({ reason }) => reason === "query").map(({ field }) => figureOf(field));
  const hasSure = figures.some(({ reason }) => reason !== "guess");
  return claims.filter(({ field, reason }) => {
    if (figureOf(field) < 0) return true;
    return named.length > 0 ? named.includes(figureOf(field)) : !(hasSure && reason === "guess");
  });
}

export const CHAIN: Layout<Field> = {
  terms: TERMS,
  required: ["strike", "expiry", "spot", "rate"],
  excused: () => [],
  givable: Object.keys(ChainDefaults.shape),
  otherSigns: [...OTHER_SIGNS, "barrier", "knock", "quanto"],
  innocent: INNOCENT,
  mentionsUnder: mentionsUnder as Layout<Field>["mentionsUnder"],
  review: (claims, columns, given) =>
    settleFigures(review(claims as Claim<BlotterField>[], columns, given) as Claim<Field>[]),
  added: () => [],
};
