import { type Expr, expr, scaled, select, sum } from "../graph/expr.js";
import type { Market } from "../market/market.js";
import type { Due, Path, Prices } from "../market/path.js";
import type { Contract, LinearOption } from "./contract.js";
import type { BuiltInTerms, OptionTerms } from "./terms.js";

/** Weight × price for some assets, then their sum, greatest or least. One asset and a spread are sums. */
export interface Underlying {
  readonly combine: "sum" | "max" | "min";
  readonly legs: readonly { readonly asset: number; readonly weight: number }[];
}

type Priced = Pick<Prices, "price">;

/** Weight × price, for each leg. */
export const legValues = (path: Path, { legs }: Underlying, prices: Priced): Expr[] =>
  legs.map(({ asset, weight }) =>
    weight === 1 ? prices.price(asset) : scaled(prices.price(asset), path.number(weight)),
  );

export function level(path: Path, underlying: Underlying, prices: Priced): Expr {
  const values = legValues(path, underlying, prices);
  const { combine } = underlying;
  return combine === "sum" ? sum(values) : values.reduce((extreme, value) => extreme[combine](value));
}

/** The underlying in plain numbers. */
export function combined({ combine, legs }: Underlying, price: (asset: number) => number): number {
  const values = legs.map(({ asset, weight }) => weight * price(asset));
  return combine === "sum" ? values.reduce((total, value) => total + value) : Math[combine](...values);
}

export const levelToday = (underlying: Underlying, { assets }: Market): number =>
  combined(underlying, (asset) => assets[asset].spot);

/** The one asset that the underlying is a positive multiple of, if there is one. */
export const soleAsset = ({ legs }: Underlying): number | undefined =>
  legs.length === 1 && legs[0].weight > 0 ? legs[0].asset : undefined;

export function logLevel(path: Path, underlying: Underlying, prices: Prices): Expr {
  const asset = soleAsset(underlying);
  if (asset === undefined) return level(path, underlying, prices).log();
  return prices.logPrice(asset).add(path.number(Math.log(underlying.legs[0].weight)));
}

/** How far the underlying moves for each unit of a leg's return. Of legs that tie for best or worst, the first counts. */
export function exposures(path: Path, underlying: Underlying, prices: Priced): Expr[] {
  const values = legValues(path, underlying, prices);
  if (underlying.combine === "sum") return values;
  const extreme = level(path, underlying, prices);
  let taken = expr(0);
  return values.map((value) => {
    const leads = value.eq(extreme).and(taken.not());
    taken = taken.or(leads);
    return select(leads, value, 0);
  });
}

/** How far in the money: ±(level − strike). */
export const moneyness = (sign: 1 | -1, value: Expr, strike: Expr): Expr =>
  sign === 1 ? value.sub(strike) : strike.sub(value);

export const europeanAt = ({ sign, underlying, expiry }: OptionTerms, strike: number): LinearOption => ({
  sign,
  underlying,
  strike,
  parts: [{ weight: 1, times: [expiry] }],
});

/** What every option on an underlying has in common. */
export const optionBasics = ({ expiry, underlying }: BuiltInTerms): Pick<Contract, "expiry" | "assets" | "dates"> => ({
  expiry,
  assets: underlying.legs.map(({ asset }) => asset),
  dates: [],
});

/** When what is fixed at expiry is paid, unless that is at once. */
export const dueOf = ({ expiry, payAt }: BuiltInTerms): Due | undefined => (payAt > expiry ? () => payAt : undefined);
