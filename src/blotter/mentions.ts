import { hasPhrase } from "../columns/headings.js";
import type { Column, Mention } from "../columns/layout.js";
import type { Field } from "./terms.js";

/** Headings with these speak of terms that a blotter has no column for. */
export const OTHER_SIGNS = [
  ...["cap", "floor", "participation", "gearing", "coupon", "autocall", "reset", "jump"],
  ...["forward", "start date", "effective date", "compounding", "correlation", "exponent"],
  ...["power", "strike type", "volatility type", "strike 2", "k 2", "second strike", "short strike"],
];

/** Headings with these have a sign, and mean something else. */
export const INNOCENT = [
  ...["market cap", "exercise price", "cost basis", "buying power", "premium payment", "premium date"],
  ...["price", "cost", "volume", "fill"].map((word) => `average ${word}`),
  ...["fx", "exchange", "spot", "strike", "commission", "fee", "tax", "margin"].map((word) => `${word} rate`),
  ...["index", "spot", "underlying", "strike", "confidence", "risk", "value"].map((word) => `${word} level`),
];

/** Headings over the names of things, where "American Express" and the ticker KO are no terms. */
const NAMES = [
  ...["ticker", "symbol", "underlying", "stock", "asset", "root", "name", "security", "instrument", "id"],
  ...["description", "company", "issuer", "counterparty", "client", "broker", "trader", "account", "exchange"],
  ...["desk", "book", "portfolio", "fund", "region", "sector", "industry"],
];

type Patterns = readonly (readonly [pattern: RegExp, mention: Mention<Field>])[];

const AMERICAN: Mention<Field> = { field: "exercise", value: "american" };
const BARRIER: Mention<Field> = { field: "type", value: "barrier" };
const FUTURE: Mention<Field> = { field: "future", value: "future" };

/** Words that are a term of a trade wherever they stand. */
const TERMS: Patterns = [
  [/\b(early\Wexercis\w*|exercis\w*\W(early|(at\W)?any\W?time)|O[CP]A[A-Z]{3})\b/i, AMERICAN],
  [/\bbermudan\b/i, { field: "exercise", value: "bermudan" }],
  [/\b(cash|asset)\W?or\W?nothing\b/i, { field: "type", value: "digital" }],
  [/\b(arithmetic|geometric|average\W(price|rate|strike))\b/i, { field: "type", value: "asian" }],
  [/\blook\W?back\b/i, { field: "type", value: "lookback" }],
  [
    /\b(barrier|(knock|kick)(s|ed)?\W?(in|out)|(up|down)\W*(and\W*)?(in|out)|[rde]k[io]|k[io](?=\W*(at\W*)?\d))\b/i,
    BARRIER,
  ],
  [/\bact(ual)?\W?360\b/i, { field: "dayCount", value: "ACT/360" }],
  [/\b(30E?\/360|act(ual)?\/act(ual)?|bus\/252)\b/i, {}],
  [/\b(autocall(able)?|cliquet|chooser|swaption|straddle|strangle|(call|put)\Wspread)\b/i, {}],
  [/\b(heston|sabr|bachelier)\b/i, {}],
  [/\b(black\W?76|opt\W?fut|fop)\b/i, FUTURE],
  [/\bquanto\b/i, { field: "quantoInterestRate" }],
  [/(?<!double\W)\bone\W?touch\b/i, { field: "type", value: "one-touch" }],
  [/(?<!double\W)\bno\W?touch\b/i, { field: "type", value: "no-touch" }],
  [/\bdouble\Wone\W?touch\b/i, { field: "type", value: "double-one-touch" }],
  [/\b(double\Wno\W?touch|dnt)\b/i, { field: "type", value: "double-no-touch" }],
  [/\bcalls?\b(?!.*\bputs?\b)(?<!\bputs?\b.*)/i, { field: "right", value: "call" }],
  [/\bputs?\b(?!.*\bcalls?\b)(?<!\bcalls?\b.*)/i, { field: "right", value: "put" }],
];

/** Words that names have too. */
const WORDS: Patterns = [
  [/\b(am[eé]ri[ck]a[in]\w*|amer)\b/i, AMERICAN],
  [/\b(digi(tal)?|binary)\b/i, { field: "type", value: "digital" }],
  [/\basian\b/i, { field: "type", value: "asian" }],
  [/(?<!\b(no|non|zero|without)\W)\b(dividends?|divs?)\b(?!\D*0([.,]0+)?(?![.,]?\d))/i, { field: "dividendYield" }],
  [/\bfutures?\b/i, FUTURE],
  [/\b(swap|compound)\b/i, {}],
];

const ANY_WORD = new RegExp(WORDS.map(([{ source }]) => source).join("|"), "gi");
const OF_AN_OPTION = /\b(calls?|puts?|options?|style|exercise|vanilla|european|fx|\d+ ?[cp]|[cp] ?\d+)\b|%/i;
/** Desks' codes for barriers. */
const CODE = /^(k[io]|[ud][a&]?[io][cp]?)$/i;
/** A term is named at the start of a long note, if at all. */
const LONGEST = 300;

/** Gives a reader of the terms in one column's cells, or with no column in titles. */
export function mentionsUnder(column?: Column): (cell: string) => Mention<Field>[] {
  const mayBeName = !column || hasPhrase(column, NAMES);
  const holdsStyles = /^(am?,eu?)$/i.test(column?.sample.toSorted().join() ?? "");
  // A cost of carry of 0 is a term, where 0 under any other heading is the lack of one.
  const isCarry = column && (column.name === "b" || hasPhrase(column, ["carry"]));
  return (cell) => {
    if (CODE.test(cell)) return mayBeName ? [] : [BARRIER];
    if (isCarry && /^0([.,]0+)? ?%?$/.test(cell)) return [{ field: "dividendYield" }];
    if (holdsStyles) return /^a/i.test(cell) ? [AMERICAN] : [];
    if (!/[a-z]{2}|^30E?\/360$/i.test(cell)) return [];
    const text = cell.slice(0, LONGEST).replace(/_|(?<=[a-z])(?=[A-Z])/g, " ");
    const isName = mayBeName && !OF_AN_OPTION.test(text) && /\p{L}{3}/u.test(text.replace(ANY_WORD, ""));
    return [...TERMS, ...(isName ? [] : WORDS)].flatMap(([pattern, mention]) => (pattern.test(text) ? mention : []));
  };
}
