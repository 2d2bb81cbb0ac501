import { type Heading, hasPhrase } from "../columns/headings.js";
import type { Mention } from "../columns/layout.js";
import type { Field } from "./terms.js";

/** Headings with these speak of terms that a blotter has no column for. */
export const OTHER_SIGNS = [
  ...["quanto", "cap", "floor", "participation", "gearing", "coupon", "autocall", "touch", "reset", "jump"],
  ...["forward start", "compounding", "correlation", "exponent", "strike type", "strike 2", "payment date"],
];

/** Headings with these have a sign, and mean something else. */
export const INNOCENT = [
  ...["market cap", "exercise price", "cost basis"],
  ...["price", "cost", "volume", "fill"].map((word) => `average ${word}`),
  ...["fx", "exchange", "spot", "strike", "commission", "fee", "tax", "margin"].map((word) => `${word} rate`),
];

/** Desks' codes for barriers are also tickers, so they are no terms under a heading such as these. */
const CODE = /^([rd]?k[io]|[ud][a&]?[io][cp]?)$/i;
const NAMES = ["ticker", "symbol", "underlying", "stock", "asset", "root", "name", "security", "instrument", "id"];
const BARRIER: Mention<Field> = { field: "type", value: "barrier" };

/** Words that are a term of a trade wherever they stand. */
const MENTIONS: readonly (readonly [pattern: RegExp, mention: Mention<Field>])[] = [
  [/\b(am[eé]ri[ck]a[in]\w*|amer)\b/i, { field: "exercise", value: "american" }],
  [/\bbermudan\b/i, { field: "exercise", value: "bermudan" }],
  [/\b(digi(tal)?|binary|(cash|asset)\W?or\W?nothing)\b/i, { field: "type", value: "digital" }],
  [/\b(asian|arithmetic|geometric|average\W(price|rate|strike))\b/i, { field: "type", value: "asian" }],
  [/\blook\W?back\b/i, { field: "type", value: "lookback" }],
  [/\b(barrier|knock\W?(in|out)|(up|down)\W*(and\W*)?(in|out)|[rd]k[io]|k[io](?=\W*(at\W*)?\d))\b/i, BARRIER],
  [/\bact(ual)?\W?360\b/i, { field: "dayCount", value: "ACT/360" }],
  [/\b(quanto|autocall(able)?|cliquet|chooser|(one|no)\W?touch|swaption|futures?|heston|bachelier|black\W?76)\b/i, {}],
];

const ANY = new RegExp(MENTIONS.map(([{ source }]) => source).join("|"), "gi");
const OF_AN_OPTION = /\b(calls?|puts?|options?|style|exercise|knock\w*|lookback|quanto|autocall\w*|and\W(in|out))\b/i;
/** A term is named at the start of a long note, if at all. */
const LONGEST = 300;

/** "American Express" is a name, so a term must stand alone or beside a word such as "put". */
export function mentionsIn(cell: string, heading?: Heading): Mention<Field>[] {
  if (CODE.test(cell)) return heading && !hasPhrase(heading, NAMES) ? [BARRIER] : [];
  if (!/[a-z]{2}/i.test(cell)) return [];
  const text = cell.slice(0, LONGEST).replace(/_|(?<=[a-z])(?=[A-Z])/g, " ");
  const others = text.replace(ANY, "");
  if (others === text || (/\p{L}{3}/u.test(others) && !OF_AN_OPTION.test(text))) return [];
  return MENTIONS.flatMap(([pattern, mention]) => (pattern.test(text) ? mention : []));
}
