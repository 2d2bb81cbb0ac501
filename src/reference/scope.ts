import type { Curve } from "../market/curve.js";
import { type Asset, carry, dividendsUntil, type Market } from "../market/market.js";
import type { Terms, Underlying } from "../products/terms.js";

export type Pricer = (steps?: number) => number;

/** Decides at little cost whether it covers a contract, throwing `OutOfScope` if not. The pricer does the work. */
export type Method = (terms: Terms, market: Market) => Pricer;

/** A feature that a method would have to ignore. The message completes "The method does not cover …". */
export class OutOfScope extends Error {
  constructor(
    readonly path: string,
    feature: string,
  ) {
    super(feature);
  }
}

/** An asset that knows where it stands in the request. */
export type Located = Asset & { readonly index: number; readonly path: string };

/** Black-Scholes inputs that do not change with time, as decimals a year. */
export interface Constants {
  readonly spot: number;
  readonly rate: number;
  /** The drift of the price. */
  readonly carry: number;
  readonly volatility: number;
}

/** Refuses a quanto whose drift is random, since every method takes an asset's drift as known. */
export function assetAt({ assets }: Market, index: number): Located {
  const asset = { ...assets[index], index, path: `market.assets[${index}]` };
  const { quanto, volatility, path } = asset;
  const isAdjusted = quanto && quanto.correlation !== 0 && quanto.fxVolatility.some(({ value }) => value > 0);
  if (!isAdjusted || volatility.type === "black-scholes") return asset;
  throw new OutOfScope(`${path}.quanto`, `a quanto under "${volatility.type}" volatility`);
}

export function soleAsset({ legs }: Underlying, market: Market): Located {
  if (legs.length === 1 && legs[0].weight === 1) return assetAt(market, legs[0].asset);
  throw new OutOfScope("product.underlying", "this option on a combination of assets");
}

export function requireKnownRates({ hullWhite }: Market): void {
  if (hullWhite) throw new OutOfScope("market.rate", "this option under Hull-White rates");
}

export function requireNoJumps({ jumps, path }: Located): void {
  if (jumps) throw new OutOfScope(`${path}.jumps`, "this option with jumps");
}

export function requireNoCashDividends(asset: Located, expiry: number): void {
  if (dividendsUntil(asset, expiry).some(({ amount }) => amount > 0)) {
    throw new OutOfScope(`${asset.path}.dividends`, "cash dividends");
  }
}

export function requireNoDividends(asset: Located, expiry: number): void {
  requireNoCashDividends(asset, expiry);
  if (dividendsUntil(asset, expiry).length > 0) {
    throw new OutOfScope(`${asset.path}.dividends`, "this option with proportional dividends");
  }
}

export const modelOutOfScope = ({ volatility, path }: Located): OutOfScope =>
  new OutOfScope(`${path}.volatility`, `this option under "${volatility.type}" volatility`);

/** The volatility curve of an asset that is lognormal until expiry. */
export function lognormalCurve(asset: Located, expiry: number): Curve {
  if (asset.volatility.type !== "black-scholes") throw modelOutOfScope(asset);
  requireNoJumps(asset);
  requireNoCashDividends(asset, expiry);
  return asset.volatility.curve;
}

function constant(curve: Curve, path: string): number {
  if (curve.every(({ value }) => value === curve[0].value)) return curve[0].value;
  throw new OutOfScope(path, "this option with a curve in place of one number");
}

export function constantsOf(asset: Located, market: Market, expiry: number): Constants {
  requireKnownRates(market);
  const { spot, quanto, path } = asset;
  const volatility = constant(lognormalCurve(asset, expiry), `${path}.volatility`);
  const rate = constant(market.rate, "market.rate");
  requireNoDividends(asset, expiry);
  constant(asset.dividendYield, `${path}.dividendYield`);
  if (quanto) for (const name of ["rate", "fxVolatility"] as const) constant(quanto[name], `${path}.quanto.${name}`);
  return { spot, volatility, rate, carry: carry(market, asset.index, 0, 1) };
}
