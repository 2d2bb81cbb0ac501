import { INSTANT, yearsTo } from "../market/calendar.js";
import type { Quote } from "../schema/quotes.js";
import { deviationVega, impliedDeviation, timeValue } from "./black.js";
import type { Forwards } from "./forwards.js";

/** A quote as a volatility, on its forward. */
export interface Option {
  /** Its place among the quotes. */
  readonly index: number;
  readonly time: number;
  readonly strike: number;
  readonly forward: number;
  readonly discount: number;
  /** Strike over forward. */
  readonly moneyness: number;
  readonly volatility: number;
}

/** The least time value, as a share of the forward, that the pricers resolve. It is about six deviations out. */
export const LEAST_VALUE = 1e-10;
/** Clear of the least that the models take. */
const LEAST_VOLATILITY = 0.002;
/** As in the schema. */
const MOST_VOLATILITY = 5;

export const weightOf = ({ weight = 1 }: Quote): number => weight;

export const deviationOf = ({ volatility, time }: Option): number => volatility * Math.sqrt(time);

/** The price's derivative by the volatility, in money. */
export const vegaOf = (option: Option): number =>
  option.discount * option.forward * deviationVega(option.moneyness, deviationOf(option)) * Math.sqrt(option.time);

/** The time value in a quote that was sent as a price, or as a bid and an ask. */
export function quotedValue(
  { right, price, bid = 0, ask = 0 }: Quote,
  { forward, discount, moneyness }: Omit<Option, "volatility">,
): number {
  const intrinsic = Math.max(right === "call" ? 1 - moneyness : moneyness - 1, 0);
  return (price ?? (bid + ask) / 2) / (discount * forward) - intrinsic;
}

/** The option, or why the quote has no volatility. */
export function readOption(quote: Quote, index: number, forwards: Forwards): Option | string {
  const { strike, volatility, bid = 0, ask = 0 } = quote;
  const time = yearsTo(quote.expiry, forwards.calendar, "expiry");
  if (time <= INSTANT) return "it has expired";
  const [forward, discount] = [forwards.forward(time), forwards.discount(time)];
  if (!(forward > 0)) return "the dividends before it are worth more than the asset";
  const moneyness = strike / forward;
  const terms = { index, time, strike, forward, discount, moneyness };
  if (volatility !== undefined) return volatility > 0 ? { ...terms, volatility } : "its volatility is 0";
  if (bid < 0) return "its bid is below 0";
  if (bid > ask) return "its bid is above its ask";
  const value = quotedValue(quote, terms);
  if (value <= 0) return "its price is not above its lower no-arbitrage bound";
  if (value >= Math.min(moneyness, 1)) return "its price is not below its upper no-arbitrage bound";
  const implied = impliedDeviation(moneyness, value, 0.3) / Math.sqrt(time);
  return implied < MOST_VOLATILITY ? { ...terms, volatility: implied } : "its price implies a volatility over 500%";
}

/** Why an option is beyond what a fit resolves, if it is. */
export function whyUnresolved(option: Option): string | undefined {
  if (option.volatility < LEAST_VOLATILITY) return `its volatility is under ${100 * LEAST_VOLATILITY}%`;
  const value = timeValue(option.moneyness, deviationOf(option));
  if (!(value >= LEAST_VALUE)) return `its time value is under ${LEAST_VALUE} of the forward`;
  return value > 0.999 * Math.min(option.moneyness, 1) ? "its price is at its upper no-arbitrage bound" : undefined;
}

/** The options of each expiry, as places in the list, by increasing time. */
export function byExpiry(options: readonly Option[]): { time: number; places: number[] }[] {
  const expiries: { time: number; places: number[] }[] = [];
  for (const place of [...options.keys()].sort((a, b) => options[a].time - options[b].time)) {
    const [last, { time }] = [expiries.at(-1), options[place]];
    if (last && time - last.time <= INSTANT) last.places.push(place);
    else expiries.push({ time, places: [place] });
  }
  return expiries;
}

export const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The volatility quoted around a strike. One bad quote does not move it. */
export function volatilityNear(options: readonly Option[], strike: number): number {
  const distance = (option: Option): number => Math.abs(option.strike - strike);
  const nearest = options.toSorted((a, b) => distance(a) - distance(b)).slice(0, 3);
  return median(nearest.map(({ volatility }) => volatility));
}
