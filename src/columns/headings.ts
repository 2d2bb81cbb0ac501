import { isSlip, plain } from "../schema/names.js";

/** A heading, taken apart. */
export interface Heading {
  /** Its plain spelling, without a unit that any field may have. */
  readonly name: string;
  /** Its words in lower case, without those that only join others. */
  readonly words: readonly string[];
}

const PERCENT = /%|(?<![a-z])(pct|percent)\b/i;
/** Units that change nothing: years, or a currency. */
const UNIT = /[([]([Yy]ears?|YEARS?|[Yy]rs?|USD|EUR|GBP|JPY|CHF)[)\]]/;
const WORD = /\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+|\p{L}+|\p{N}+|%/gu;
/** They bound the work on a row of long texts. No heading of a field comes near them. */
const [LONGEST_WORD, MOST_WORDS] = [32, 16];

const JOINING = new Set("of the to in per until till on or and at is as 0".split(" "));

/** Words, each with the forms of it that `means` has no rule for. */
const FORMS = {
  percent: "% percentage pts points",
  bp: "bps",
  annual: "annualized annualised annum pa",
  years: "yrs",
  year: "yr",
  months: "mo",
  weeks: "wks",
  currency: "usd eur gbp jpy chf cad aud nzd inr hkd cny sek nok sgd krw brl zar mxn rs",
  price: "px pr prc pric",
  level: "lvl",
  date: "dt",
  type: "tp typ",
  rate: "rt",
  yield: "yld",
  "dividend yield": "divy dyld dyield",
  underlying: "ul underlier",
  expiry: "xpry expire expires",
  "days expiry": "dte",
  "time expiry": "tte ttm",
  "implied volatility": "iv ivol",
  "standard deviation": "stdev sd",
  "risk free": "rfr riskless",
  continuous: "cc",
  stock: "stk",
  exercise: "ex",
  american: "am",
  european: "eu",
  sigma: "σ sig",
  tau: "τ",
  d: "δ",
};

const SHORT = new Map(
  Object.entries(FORMS).flatMap(([words, forms]) => forms.split(" ").map((form) => [form, words.split(" ")] as const)),
);

/** Whether a heading's word is `word`: whole, plural, cut short as in "impl", or without its vowels as in "strk". */
export function means(written: string, word: string): boolean {
  if (written === word || (word.length > 2 && written === `${word}s`)) return true;
  if (written.length < 3 || word.length < 6 || written[0] !== word[0] || word === `${written}s`) return false;
  if (word.startsWith(written.replace(/(?<=...)s$/, ""))) return true;
  let at = 0;
  for (const letter of word) if (letter === written[at]) at++;
  return at === written.length && !/[aeiou]/.test(written.slice(1));
}

/** Looser than `means`: also with a typing slip, or within a longer word. */
export const resembles = (written: string, word: string): boolean =>
  means(written, word) ||
  (word.length > 6 && (written.includes(word) || (written[0] === word[0] && isSlip(written, word))));

/** Gives a reader of headings, which parts words that were run together where all the parts are in `lexicon`. */
export function headingReader(lexicon: readonly string[]): (text: string) => Heading {
  const known = [...new Set([...lexicon, ...JOINING, ...SHORT.keys(), "vol", "div", "exp", "impl", "opt"])]
    .filter((word) => word.length > 1)
    .sort((a, b) => b.length - a.length);
  const byLetter = new Map(known.map(([letter]) => [letter, known.filter((word) => word[0] === letter)]));
  const parted = (text: string): string[] | undefined => {
    for (const word of byLetter.get(text[0]) ?? []) {
      const rest = text === word ? [] : text.startsWith(word) && parted(text.slice(word.length));
      if (rest) return [word, ...rest];
    }
    return undefined;
  };
  return (text) => ({
    name: plain(text.replace(PERCENT, "").replace(UNIT, "")),
    words: (
      text
        .normalize("NFKC")
        .replace(/\bp\.a\b/i, "pa")
        .replace(/basis points?/i, "bp")
        .replace(/per cent\b/i, "%")
        .match(WORD) ?? []
    )
      .slice(0, MOST_WORDS)
      .map((word) => word.toLowerCase())
      .flatMap((word) => (word.length <= LONGEST_WORD && parted(word)) || word)
      .flatMap((word) => (JOINING.has(word) ? [] : (SHORT.get(word) ?? word))),
  });
}

export const saysPercent = (heading: string): boolean => PERCENT.test(heading);

/** Whether each word of one of the phrases is in the heading, in any order. */
export const hasPhrase = ({ words }: Heading, phrases: readonly string[] = [], isMatch = means): boolean =>
  phrases.some((phrase) => phrase.split(" ").every((word) => words.some((written) => isMatch(written, word))));
