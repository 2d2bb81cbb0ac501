import type { AssetInput, Cev, Empirical, Heston, Jumps, MarketInput } from "../schema/market.js";
import { invalid, unpriceable } from "../schema/refusal.js";
import { type Calendar, INSTANT, readCalendar, requireIncreasing, yearsTo } from "./calendar.js";
import { type Factors, readFactors } from "./correlation.js";
import { accrued, accruedCovariance, type Curve, type Pillar, readCurve, readVolatilityCurve } from "./curve.js";
import { readHistory } from "./history.js";
import { type MarketNumber, withNumbers } from "./numbers.js";

export interface BlackScholes {
  readonly type: "black-scholes";
  readonly curve: Curve;
}

/** What says where an asset's paths will be. */
export interface Mesh extends Pick<Asset, "spot" | "dividendYield" | "dividends"> {
  /** The rate that it grows at. */
  readonly rate: Curve;
  /** How far in a year jumps, a quanto's drift or a random rate may well take the log price from the forward. */
  readonly stray: number;
  /** How far a jump may well move the log price. */
  readonly jump: number;
  readonly values: LocalVolatility["values"];
  readonly mostEntries: number;
}

export interface LocalVolatility {
  readonly type: "local";
  readonly times: readonly number[];
  readonly spots: readonly number[];
  readonly values: readonly (readonly number[])[];
  /** What its tables are laid out by. It comes from the market as sent, and stays when a Greek shifts that. */
  readonly mesh: Mesh;
}

/** `planned` has the numbers as sent, where a derivative has shifted them. They decide the shape of the program. */
export type Shiftable<Parameters> = Parameters & { readonly planned?: Parameters };

export type Volatility = BlackScholes | Shiftable<Heston> | Cev | LocalVolatility | Empirical;

/** The price drops by its proportion, and then by its amount. One of the two is 0. */
export interface Dividend {
  readonly time: number;
  readonly amount: number;
  readonly proportion: number;
}

export interface Quanto {
  readonly rate: Curve;
  readonly fxVolatility: Curve;
  readonly correlation: number;
}

export interface Asset {
  readonly name?: string;
  readonly spot: number;
  readonly volatility: Volatility;
  readonly dividendYield: Curve;
  /** Those still to come, in order. Some may fall after expiry. */
  readonly dividends: readonly Dividend[];
  readonly jumps?: Shiftable<Jumps>;
  readonly quanto?: Quanto;
  readonly isFuture: boolean;
  /** Past prices, by increasing time. */
  readonly history: readonly Pillar[];
}

export interface HullWhite {
  readonly meanReversion: number;
  readonly volatility: number;
}

/** A checked market, with every time in years. */
export interface Market {
  readonly input: MarketInput;
  readonly calendar: Calendar;
  readonly rate: Curve;
  readonly hullWhite?: HullWhite;
  readonly assets: readonly Asset[];
  readonly factors: Factors;
}

/** In the tables of all local surfaces together. */
const MOST_ENTRIES = 1.5e6;

const STRAY = 0.05;

type Rates = Pick<Market, "rate" | "hullWhite">;

function readVolatility(
  input: AssetInput["volatility"],
  asset: Omit<Asset, "volatility">,
  rates: Rates,
  assets: number,
  calendar: Calendar,
  path: string,
): Volatility {
  if (typeof input === "number" || Array.isArray(input)) {
    return { type: "black-scholes", curve: readVolatilityCurve(input, calendar, path) };
  }
  if (input.type === "implied") throw new Error("Quotes are fitted before a market is read.");
  if (input.type !== "local") return input;

  const { spots, values } = input;
  const times = input.times.map((time, i) => yearsTo(time, calendar, `${path}.times[${i}]`));
  requireIncreasing(times, (i) => `${path}.times[${i}]`);
  requireIncreasing(spots, (i) => `${path}.spots[${i}]`);
  if (values.length !== times.length) throw invalid(`${path}.values`, `Send ${times.length} rows, one for each time.`);
  const ragged = values.findIndex((row) => row.length !== spots.length);
  if (ragged >= 0) throw invalid(`${path}.values[${ragged}]`, `Send ${spots.length} values, one for each spot.`);
  const { spot, dividendYield, dividends, jumps, quanto, isFuture } = asset;
  const mesh: Mesh = {
    spot,
    dividendYield,
    dividends,
    rate: isFuture ? [] : (quanto ?? rates).rate,
    stray: jumps || quanto || rates.hullWhite ? STRAY : 0,
    jump: jumps ? Math.abs(jumps.mean) + jumps.stdev : 0,
    values,
    mostEntries: MOST_ENTRIES / assets,
  };
  return { type: input.type, times, spots, values, mesh };
}

function readDividends(input: AssetInput["dividends"], calendar: Calendar, path: string): Dividend[] {
  const dividends = input.map(({ time, amount, proportion }, i) => {
    if ((amount === undefined) === (proportion === undefined))
      throw invalid(`${path}[${i}].amount`, "Send either amount or proportion.");
    return { time: yearsTo(time, calendar, `${path}[${i}].time`), amount: amount ?? 0, proportion: proportion ?? 0 };
  });
  return dividends
    .filter(({ time, amount, proportion }) => time > INSTANT && amount + proportion !== 0)
    .sort((a, b) => a.time - b.time || b.proportion - a.proportion);
}

function readAsset(input: AssetInput, rates: Rates, assets: number, calendar: Calendar, path: string): Asset {
  const { quanto, future = false } = input;
  const asset = {
    name: input.name,
    spot: input.spot,
    dividendYield: readCurve(input.dividendYield ?? 0, calendar, `${path}.dividendYield`),
    dividends: readDividends(input.dividends, calendar, `${path}.dividends`),
    jumps: input.jumps?.intensity ? input.jumps : undefined,
    quanto: quanto && {
      rate: readCurve(quanto.rate, calendar, `${path}.quanto.rate`),
      fxVolatility: readVolatilityCurve(quanto.fxVolatility, calendar, `${path}.quanto.fxVolatility`),
      correlation: quanto.correlation,
    },
    isFuture: future,
    history: readHistory(input.history, calendar, `${path}.history`),
  };
  if (future && (asset.dividends.length > 0 || asset.dividendYield.some(({ value }) => value !== 0))) {
    throw unpriceable(`${path}.future`, "A futures price has no yield and no dividends. Leave them out.");
  }
  return {
    volatility: readVolatility(input.volatility, asset, rates, assets, calendar, `${path}.volatility`),
    ...asset,
  };
}

function readRate({ rate }: MarketInput, calendar: Calendar): Rates {
  if (typeof rate === "number" || Array.isArray(rate)) return { rate: readCurve(rate, calendar, "market.rate") };
  return { rate: readCurve(rate.curve, calendar, "market.rate.curve"), hullWhite: rate };
}

export function readMarket(input: MarketInput): Market {
  const calendar = readCalendar(input);
  const rates = readRate(input, calendar);
  const assets = input.assets.map((asset, i) =>
    readAsset(asset, rates, input.assets.length, calendar, `market.assets[${i}]`),
  );
  const twin = assets.findIndex(({ name }, i) => name && assets.findIndex((other) => other.name === name) < i);
  if (twin >= 0) throw invalid(`market.assets[${twin}].name`, "Another asset has this name. Give each its own.");
  return { input, calendar, assets, ...rates, factors: readFactors(input) };
}

function plannedAs(base: Asset, shifted: Asset): Asset {
  let { volatility } = shifted;
  if (volatility.type === "local" && base.volatility.type === "local")
    volatility = { ...volatility, mesh: base.volatility.mesh };
  if (volatility.type === "heston" && base.volatility.type === "heston")
    volatility = { ...volatility, planned: base.volatility };
  return {
    ...shifted,
    volatility,
    history: base.history,
    jumps: shifted.jumps && { ...shifted.jumps, planned: base.jumps },
  };
}

/** The market with some numbers shifted for a derivative. It gives a program of the same shape, and shares all else. */
export function shiftedMarket(base: Market, numbers: readonly MarketNumber[]): Market {
  const { calendar } = base;
  const input = withNumbers(base.input, numbers);
  const rates = readRate(input, calendar);
  const assets = input.assets.map((asset, i) =>
    asset === base.input.assets[i]
      ? base.assets[i]
      : plannedAs(
          base.assets[i],
          readAsset({ ...asset, history: undefined }, rates, input.assets.length, calendar, `market.assets[${i}]`),
        ),
  );
  const isRecorrelated = numbers.some(({ keys }) =>
    keys.some((key) => /^(rho|correlation|factorCorrelations)$/.test(`${key}`)),
  );
  return {
    input,
    calendar,
    assets,
    ...rates,
    factors: isRecorrelated ? readFactors(input) : base.factors,
  };
}

/** The dividends that a contract ending at `expiry` feels. */
export const dividendsUntil = (asset: Asset, expiry: number): Dividend[] =>
  asset.dividends.filter(({ time }) => time <= expiry + INSTANT);

/** The rate of the currency that an asset is quoted in. */
export const ownRate = (market: Market, asset: number): Curve => market.assets[asset].quanto?.rate ?? market.rate;

/** ln(forward / spot) between two times in the asset's own currency. Discrete dividends are not in it. */
export function ownCarry(market: Market, asset: number, from: number, to: number): number {
  const { isFuture, dividendYield } = market.assets[asset];
  return (isFuture ? 0 : accrued(ownRate(market, asset), from, to)) - accrued(dividendYield, from, to);
}

/** The same in the payment currency. A quanto's drift is in it if the asset's volatility is known today. */
export function carry(market: Market, asset: number, from: number, to: number): number {
  const { quanto, volatility } = market.assets[asset];
  const own = ownCarry(market, asset, from, to);
  if (!quanto || volatility.type !== "black-scholes") return own;
  return own - quanto.correlation * accruedCovariance(volatility.curve, quanto.fxVolatility, from, to);
}

/** Whether an asset's drift is what `carry` gives, or that with the market's own random rate in it. */
export function hasKnownCarry({ assets, hullWhite }: Market, asset: number): boolean {
  const { quanto, isFuture, volatility } = assets[asset];
  return hullWhite ? !quanto && !isFuture : !quanto || volatility.type === "black-scholes";
}

export const discountFactor = (market: Market, from: number, to: number): number =>
  Math.exp(-accrued(market.rate, from, to));

/** Whether a price can move without passing through the levels between. */
export const leaps = (asset: Asset, expiry: number): boolean =>
  asset.jumps !== undefined || asset.volatility.type === "empirical" || dividendsUntil(asset, expiry).length > 0;

/** Whether an asset is Black and Scholes's own up to `expiry`: lognormal, with rates that are known today. */
export const isLognormal = (market: Market, asset: number, expiry: number): boolean =>
  !market.hullWhite && market.assets[asset].volatility.type === "black-scholes" && !leaps(market.assets[asset], expiry);
