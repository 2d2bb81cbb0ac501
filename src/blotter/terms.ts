import type { Term } from "../columns/layout.js";
import { RATE, TIME, VOLATILITY, YIELD } from "../columns/scales.js";
import * as read from "../columns/values.js";

const LEVEL = { read: read.level, isNumber: true };
const RATIO = { read: read.ratio, isNumber: true };
const TIME_TERM = { read: read.time, isDate: true };
const YES = ["y", "true", "1"];
const NO = ["n", "false", "0"];
const AT_HIT = ["at touch", "touch", "on hit", "on touch", "instant", "immediate", "immediately"];
const AT_EXPIRY = ["at maturity", "maturity", "at expiration", "expiration", "at end", "deferred"];
const DATE_FORMAT = "dd mm mmm yy yyyy";

/** The fields that a blotter's column can hold. Their synonyms are in schema/names.ts. */
export const TERMS = {
  // First, since it says how days become years.
  dayCount: {
    read: read.oneOf({ "ACT/365F": ["365", "ACT/365", "Actual/365", "Actual/365 Fixed"], "ACT/360": ["Actual/360"] }),
    usual: "ACT/365F",
    phrases: ["day count", "dcc"],
    beside: "basis convention",
    signs: ["day count", "basis"],
  },
  // Before the type, whose heading is often over calls and puts.
  right: {
    read: read.oneOf({ call: ["c", "ce", "calls", "call option"], put: ["p", "pe", "puts", "put option"] }),
    phrases: ["right", "call put", "cp", "pc", "c p", "type", "product", "payoff"],
    beside: "option flag indicator contract",
    guesses: ["side", "kind", "class", "option", "flag"],
  },
  strike: {
    ...LEVEL,
    read: read.wordOr("floating", read.level),
    phrases: ["strike", "exercise price", "k"],
    beside: "option level rate value currency x e",
    guesses: ["x"],
  },
  expiry: {
    read: read.time,
    isNumber: true,
    isDate: true,
    scale: TIME,
    phrases: ["expiry", "expiration", "maturity", "tenor", "t", "tau", "time years", "time days"],
    beside: `date option contract remaining left number ${DATE_FORMAT}`,
    guesses: ["time", "term", "life", "days", "months", "years", "year fraction"],
    signs: ["expiry", "expiration", "maturity"],
  },
  spot: {
    ...LEVEL,
    phrases: [
      ...[
        "spot",
        "s",
        "stock price",
        "share price",
        "equity price",
        "asset price",
        "index price",
        "index level",
        "index value",
      ],
      ...["price", "last", "value", "close", "level", "mid"].map((word) => `underlying ${word}`),
    ],
    beside: "current active now t market reference today rate fx currency",
    guesses: ["underlying", "stock", "current price", "initial price", "initial spot"],
    signs: ["spot", "underlying price"],
  },
  volatility: {
    ...RATIO,
    scale: VOLATILITY,
    phrases: ["volatility", "sigma", "standard deviation"],
    beside: "implied expected black scholes bs mid mark market underlying stock asset option price returns v s",
    guesses: ["historical", "realized", "realised", "atm", "call", "put", "c", "p"].map((word) => `${word} volatility`),
    signs: ["volatility"],
  },
  rate: {
    ...RATIO,
    scale: RATE,
    phrases: ["rate", "risk free", "r", "rd", "treasury"],
    beside: "interest domestic discount continuous continuously compounded yield zero currency rf i d",
    guesses: ["interest", "rf", "ir", "t bill", "sofr"],
    signs: ["interest rate", "risk free"],
  },
  dividendYield: {
    ...RATIO,
    scale: YIELD,
    usual: 0,
    phrases: ["dividend yield", "dividend rate", "dividend percent", "continuous dividend", "foreign rate", "q"],
    beside: "continuously compounded interest risk free stock underlying rf d",
    signs: [
      ...["dividend", "yield", "dy", "dps", "d", "y", "distribution", "income", "foreign", "rf", "r f", "r 2", "rate"],
      ...["deposit", "borrow", "loan", "htb", "repo", "lease", "storage", "carry", "funding"],
    ],
  },
  dividends: {
    read: read.wordOr("0", read.listOf(read.dividend)),
    signs: ["cash", "amount", "date", "discrete", "schedule"].map((word) => `dividend ${word}`),
  },
  valuationDate: {
    read: read.date,
    isDate: true,
    phrases: ["valuation", "evaluation", "today", "snapshot", "pricing date", "quote date", "quote time", "data date"],
    beside: `current market business ${DATE_FORMAT}`,
    guesses: ["date", "time", "timestamp", "trade date", "trading date", "report date"],
  },
  exercise: {
    read: read.oneOf({
      european: ["e", "eu", "eur", "euro", "european style"],
      american: ["a", "am", "amer", "american style"],
      bermudan: ["b", "berm", "bermuda"],
    }),
    usual: "european",
    phrases: ["exercise", "style", "american european", "a e"],
    beside: "option type contract",
    signs: ["exercise", "exercisable", "early", "style", "american", "european", "bermudan", "ae"],
  },
  // Desks also give a vanilla's exercise as its type.
  type: {
    read: read.oneOf({
      vanilla: ["plain vanilla", "option", "opt", "equity option", "index option", "stock option", "optidx", "optstk"],
      ...{ digital: ["binary"], asian: [], barrier: [], lookback: [], european: [], american: [], bermudan: [] },
      ...{ touch: [], "one-touch": ["ot"], "no-touch": ["nt"] },
      ...{ "double-one-touch": ["double touch", "dot"], "double-no-touch": ["dnt"] },
    }),
    usual: "vanilla",
    phrases: ["type", "style", "kind", "product", "payoff", "instrument", "structure"],
    beside: "option contract security trade",
    signs: ["instrument type", "product type", "contract type", "security type", "option type", "payoff", "exotic"],
  },
  exerciseDates: { read: read.schedule, signs: ["exercise date", "exercise schedule", "call date"] },
  fixings: { read: read.wordOr("continuous", read.schedule), signs: ["fixing", "asian", "observation"] },
  average: { read: read.oneOf({ arithmetic: ["arith"], geometric: ["geo", "geom"] }), signs: ["average", "averaging"] },
  pastFixings: { read: read.listOf(read.level), signs: ["past fixing", "running average"] },
  knock: {
    read: read.oneOf({
      in: ["knock in", "ki"],
      out: ["knock out", "ko"],
      "up-and-in": ["up in", "ui"],
      "up-and-out": ["up out", "uo"],
      "down-and-in": ["down in", "di"],
      "down-and-out": ["down out", "do"],
    }),
    signs: ["knock type", "ko type", "barrier type", "barrier direction", "barrier style"],
  },
  lower: { ...LEVEL, signs: ["lower"] },
  upper: { ...LEVEL, signs: ["upper"] },
  barrier: {
    ...LEVEL,
    signs: [
      ...["barrier", "knock", "knockout", "knockin", "kick", "ko", "ki", "k o", "b", "h", "l", "u"],
      ...["up", "down", "uo", "ui", "do", "di", "rko", "rki", "eko", "eki"],
      // A trade has no level but its spot, its strike and its barriers.
      ...["level", "trigger", "hurdle", "threshold", "boundary"],
    ],
  },
  monitoring: { read: read.wordOr("continuous", read.schedule), signs: ["monitoring"] },
  rebate: { ...LEVEL, signs: ["rebate"] },
  pays: {
    read: read.oneOf({
      ...{ cash: ["cash or nothing"], asset: ["asset or nothing"] },
      ...{ "at-hit": ["hit", ...AT_HIT], "at-expiry": ["expiry", ...AT_EXPIRY], "if-untouched": ["no touch"] },
    }),
  },
  amount: { ...LEVEL, signs: ["payout", "cash amount", "digital", "binary"] },
  pastExtreme: { ...LEVEL, signs: ["extreme", "lookback", "running maximum", "running minimum"] },
  payAt: { ...TIME_TERM, signs: ["payment", "pay date", "payoff date", "payout date", "delivery date"] },
  // The payoff's or the premium's: each row decides. It has no say in the order of the file's dates.
  settlementDate: {
    read: read.date,
    isTentative: true,
    phrases: ["settlement date", "settle date", "payment date"],
    beside: `final ${DATE_FORMAT}`,
  },
  rebateAt: { read: read.oneOf({ hit: ["at hit", ...AT_HIT], expiry: ["at expiry", ...AT_EXPIRY] }) },
  on: { read: read.oneOf({ lower: [], upper: [] }), isTentative: true },
  touched: { read: read.oneOf({ yes: YES, no: NO }), isTentative: true, signs: ["touch"] },
  monitoringFrom: { ...TIME_TERM, phrases: ["window start"], beside: "date barrier", signs: ["window start"] },
  monitoringTo: { ...TIME_TERM, phrases: ["window end"], beside: "date barrier", signs: ["window end"] },
  future: { read: read.oneOf({ future: ["yes", ...YES], spot: ["no", ...NO] }), isTentative: true, signs: ["future"] },
  quantoInterestRate: { ...RATIO, scale: RATE, signs: ["quanto", "quanto rate"] },
  fxVolatility: { ...RATIO, scale: VOLATILITY },
  quantoCorrelation: { ...RATIO, phrases: ["correlation"], beside: "fx quanto asset" },
  holidays: { read: read.listOf(read.date), isTentative: true },
  history: { read: read.listOf(read.fixing), isTentative: true },
} satisfies Record<string, Term>;

export type Field = keyof typeof TERMS;

export const REQUIRED: readonly Field[] = ["right", "strike", "expiry", "spot", "volatility", "rate"];

/** Required of every row but a touch. */
export const OPTION_ONLY: readonly Field[] = ["right", "strike"];

/** A quanto has all three. */
export const QUANTO: readonly Field[] = ["quantoInterestRate", "fxVolatility", "quantoCorrelation"];

export const isTouch = (type: Row["type"]): boolean => type?.endsWith("touch") ?? false;

/** The values of a row's cells that are not empty. */
export type Row = { readonly [Name in Field]?: ReturnType<(typeof TERMS)[Name]["read"]> };
