import { distance } from "fastest-levenshtein";

/** The fields that a column can hold, each with the other names that desks give it. */
const ALIASES = {
  type: ["product", "product type", "option type", "payoff"],
  right: ["call put", "put call", "call or put", "put or call", "cp", "pc"],
  strike: ["strike price", "k"],
  expiry: ["expiry date", "expiration", "expiration date", "maturity", "maturity date", "time to expiry", "t"],
  spot: ["spot price", "underlying price", "s"],
  volatility: ["vol", "implied vol", "implied volatility", "iv", "sigma"],
  rate: ["interest rate", "risk free rate", "r"],
  dividendYield: ["div yield", "div yld", "yield", "foreign rate", "q"],
  dividends: ["dividend", "div", "divs", "cash dividends"],
  valuationDate: ["val date", "pricing date", "as of", "as of date"],
  dayCount: ["day count convention"],
  exercise: ["exercise style", "exercise type", "style"],
  exerciseDates: ["dates"],
  fixings: ["fixing dates"],
  average: ["averaging", "average type"],
  pastFixings: [],
  knock: ["barrier type"],
  lower: ["lower barrier"],
  upper: ["upper barrier"],
  barrier: ["barrier level"],
  monitoring: ["monitoring dates"],
  rebate: [],
  pays: [],
  amount: ["payout"],
  pastExtreme: [],
} as const satisfies Record<string, readonly string[]>;

export type Field = keyof typeof ALIASES;

export const FIELDS = Object.keys(ALIASES) as readonly Field[];

/** Letter case, spaces and punctuation do not tell names apart. */
export const plain = (text: string): string =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

const NAMES = new Map<string, Field>(
  FIELDS.flatMap((field) => [field, ...ALIASES[field]].map((name) => [plain(name), field] as const)),
);

const PERCENT = /%|(?<![a-z])(pct|percent)\b/i;
/** Units that change nothing: years, or a currency. */
const UNIT = /[([]([Yy]ears?|YEARS?|[Yy]rs?|USD|EUR|GBP|JPY|CHF)[)\]]/;

const nameIn = (heading: string): string => plain(heading.replace(PERCENT, "").replace(UNIT, ""));

export const fieldNamed = (heading: string): Field | undefined => NAMES.get(nameIn(heading));

export const isAlias = (heading: string, field: Field): boolean => nameIn(heading) !== plain(field);

export const saysPercent = (heading: string): boolean => PERCENT.test(heading);

/** Short names are left out: "days" and "power" are not slips for "pays" and "lower". */
export const looksLike = (heading: string, field: Field): boolean =>
  field.length >= 6 && distance(nameIn(heading), plain(field)) <= (field.length > 8 ? 2 : 1);
