import { INSTANT } from "../market/calendar.js";
import { kinks } from "../market/curve.js";
import type { Asset, Market } from "../market/market.js";

export interface Span {
  readonly from: number;
  readonly to: number;
}

/** Today to expiry, cut at those of `times` that fall between. */
export function spans(times: readonly number[], expiry: number): Span[] {
  const cuts = times
    .filter((time) => time > INSTANT && time < expiry - INSTANT)
    .sort((a, b) => a - b)
    .filter((time, i, sorted) => i === 0 || time - sorted[i - 1] > INSTANT);
  return [...cuts, expiry].map((to, i) => ({ from: i === 0 ? 0 : cuts[i - 1], to }));
}

/** The times at which the discount, or an asset's forward or its Black-Scholes variance, changes course. */
export function turningPoints({ volatility, dividendYield, quanto, dividends }: Asset, { rate }: Market): number[] {
  const curves = [rate, dividendYield, ...(quanto ? [quanto.rate, quanto.fxVolatility] : [])];
  if (volatility.type === "black-scholes") curves.push(volatility.curve);
  return [...curves.flatMap(kinks), ...dividends.map(({ time }) => time)];
}
