import { distance } from "fastest-levenshtein";

/** Letter case, spaces and punctuation do not tell names apart. */
export const plain = (text: string): string =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

const edges = (edge: string): string[] =>
  ["barrier", "monitoring"].flatMap((what) => [`${what} ${edge}`, `${what} ${edge} date`]);

/** The other names that desks give a field. A file's column is read under any of them; a request is told of them. */
export const SYNONYMS: Readonly<Record<string, readonly string[]>> = {
  type: ["product", "product type", "option type", "payoff"],
  right: ["call put", "put call", "call or put", "put or call", "cp", "pc"],
  strike: ["strike price", "k"],
  expiry: [
    ...["expiry date", "expiration", "expiration date", "maturity", "maturity date", "time to expiry", "t"],
    "last trade date or contract month",
  ],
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
  knock: ["barrier type"],
  lower: ["lower barrier"],
  upper: ["upper barrier"],
  barrier: ["barrier level"],
  monitoring: ["monitoring dates"],
  amount: ["payout"],
  rebateAt: ["rebate timing", "rebate paid at"],
  on: ["paying barrier"],
  touched: ["barrier hit", "barrier touched", "already hit", "knocked"],
  monitoringFrom: edges("start"),
  monitoringTo: edges("end"),
  future: ["is future", "on future"],
  quantoInterestRate: ["asset currency rate"],
  fxVolatility: ["fx vol", "quanto vol", "quanto volatility"],
  history: ["price history"],
};

/** Names that are worth a question, and too loose to read a column by. */
const HINTS: Readonly<Record<string, readonly string[]>> = {
  right: ["option type", "side", "is call", "flag"],
  expiry: ["tenor", "time to maturity", "ttm", "time"],
  spot: ["s0", "price", "stock price"],
  valuationDate: ["today", "date", "evaluation date"],
  payAt: ["payment date", "settlement date", "pay date"],
  paths: ["simulations", "num simulations", "samples", "trials", "iterations"],
  quantity: ["qty", "position", "size", "notional"],
  targetError: ["tolerance"],
  product: ["option", "contract", "instrument"],
  assets: ["underlyings"],
  name: ["ticker", "symbol"],
};

/** Whether a typing slip or two would turn one plain name into the other. Two swapped letters are one slip. */
export function isSlip(typed: string, name: string): boolean {
  const edits = distance(typed, name);
  const isSwap = edits === 2 && [...typed].sort().join() === [...name].sort().join();
  return name.length > 3 && (isSwap || edits <= (name.length > 8 ? 2 : 1));
}

/** The field that an unknown key most likely stands for, if any is likely. */
export function meantBy(key: string, fields: readonly string[]): string | undefined {
  const typed = plain(key);
  const isAmong = (names: readonly string[] = []): boolean => names.some((name) => plain(name) === typed);
  const likenesses: ((name: string, field: string) => boolean)[] = [
    (name) => name === typed,
    (_, field) => isAmong(SYNONYMS[field]) || isAmong(HINTS[field]),
    (name) => isSlip(typed, name),
    (name) => typed.length >= 3 && name.startsWith(typed),
    (name) => name.length >= 5 && (typed.startsWith(name) || typed.endsWith(name)),
  ];
  return likenesses.flatMap((isLike) => fields.filter((field) => isLike(plain(field), field)))[0];
}
