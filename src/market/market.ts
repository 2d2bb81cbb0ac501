import type { AssetInput, Cev, Empirical, Heston, Jumps, MarketInput } from "../schema/market.js";
import { invalid } from "../schema/refusal.js";
import { type Calendar, INSTANT, requireIncreasing, yearsTo } from "./calendar.js";
import { type Factors, readFactors } from "./correlation.js";
import { accrued, type Curve, readCurve, readVolatilityCurve } from "./curve.js";

export interface BlackScholes {
  readonly type: "black-scholes";
  readonly curve: Curve;
}

export interface LocalVolatility {
  readonly type: "local";
  readonly times: readonly number[];
  readonly spots: readonly number[];
  readonly values: readonly (readonly number[])[];
  /** What its tables are laid out by. It comes from the market as sent, and stays when a Greek shifts that. */
  readonly mesh: { readonly centre: number; readonly values: LocalVolatility["values"]; readonly mostEntries: number };
}

export type Volatility = BlackScholes | Heston | Cev | LocalVolatility | Empirical;

export interface Dividend {
  readonly time: number;
  readonly amount: number;
}

export interface Asset {
  readonly name?: string;
  readonly spot: number;
  readonly volatility: Volatility;
  readonly dividendYield: Curve;
  /** Those still to come, in order. Some may fall after expiry. */
  readonly dividends: readonly Dividend[];
  readonly jumps?: Jumps;
}

export interface HullWhite {
  readonly meanReversion: number;
  readonly volatility: number;
}

/** A checked market, with every time in years. */
export interface Market {
  readonly calendar: Calendar;
  readonly rate: Curve;
  readonly hullWhite?: HullWhite;
  readonly assets: readonly Asset[];
  readonly factors: Factors;
}

/** In the tables of all local surfaces together. */
const MOST_ENTRIES = 1.5e6;

function readVolatility(
  { volatility: input, spot }: AssetInput,
  assets: number,
  calendar: Calendar,
  path: string,
): Volatility {
  if (typeof input === "number" || Array.isArray(input)) {
    return { type: "black-scholes", curve: readVolatilityCurve(input, calendar, path) };
  }
  if (input.type !== "local") return input;

  const { spots, values } = input;
  const times = input.times.map((time, i) => yearsTo(time, calendar, `${path}.times[${i}]`));
  requireIncreasing(times, (i) => `${path}.times[${i}]`);
  requireIncreasing(spots, (i) => `${path}.spots[${i}]`);
  if (values.length !== times.length) throw invalid(`${path}.values`, `Send ${times.length} rows, one for each time.`);
  const ragged = values.findIndex((row) => row.length !== spots.length);
  if (ragged >= 0) throw invalid(`${path}.values[${ragged}]`, `Send ${spots.length} values, one for each spot.`);
  return { ...input, times, mesh: { centre: spot, values, mostEntries: MOST_ENTRIES / assets } };
}

function readAsset(input: AssetInput, assets: number, calendar: Calendar, path: string): Asset {
  return {
    name: input.name,
    spot: input.spot,
    volatility: readVolatility(input, assets, calendar, `${path}.volatility`),
    dividendYield: readCurve(input.dividendYield, calendar, `${path}.dividendYield`),
    dividends: input.dividends
      .map(({ time, amount }, i) => ({ time: yearsTo(time, calendar, `${path}.dividends[${i}].time`), amount }))
      .filter(({ time, amount }) => time > INSTANT && amount > 0)
      .sort((a, b) => a.time - b.time),
    jumps: input.jumps?.intensity ? input.jumps : undefined,
  };
}

export function readMarket(input: MarketInput): Market {
  const calendar = { valuationDate: input.valuationDate, dayCount: input.dayCount };
  const assets = input.assets.map((asset, i) => readAsset(asset, input.assets.length, calendar, `market.assets[${i}]`));
  const twin = assets.findIndex(({ name }, i) => name && assets.findIndex((other) => other.name === name) < i);
  if (twin >= 0) throw invalid(`market.assets[${twin}].name`, "Another asset has this name. Give each its own.");

  const { rate } = input;
  if (typeof rate === "number" || Array.isArray(rate)) {
    return { calendar, assets, rate: readCurve(rate, calendar, "market.rate"), factors: readFactors(input) };
  }
  const curve = readCurve(rate.curve, calendar, "market.rate.curve");
  return { calendar, assets, rate: curve, hullWhite: rate, factors: readFactors(input, rate.correlation) };
}

/** The dividends that a contract ending at `expiry` feels. */
export const dividendsUntil = (asset: Asset, expiry: number): Dividend[] =>
  asset.dividends.filter(({ time }) => time <= expiry + INSTANT);

/** ln(forward / spot) between two times, from the rate and the yield. Cash dividends are not in it. */
export const carry = (market: Market, asset: number, from: number, to: number): number =>
  accrued(market.rate, from, to) - accrued(market.assets[asset].dividendYield, from, to);

export const discountFactor = (market: Market, from: number, to: number): number =>
  Math.exp(-accrued(market.rate, from, to));

/** Whether a price can move without passing through the levels between. */
export const leaps = (asset: Asset, expiry: number): boolean =>
  asset.jumps !== undefined || asset.volatility.type === "empirical" || dividendsUntil(asset, expiry).length > 0;

/** Whether an asset is Black and Scholes's own up to `expiry`: lognormal, with rates that are known today. */
export const isLognormal = (market: Market, asset: number, expiry: number): boolean =>
  !market.hullWhite && market.assets[asset].volatility.type === "black-scholes" && !leaps(market.assets[asset], expiry);
