import type { Quote } from "../schema/quotes.js";
import type { Time } from "../schema/shared.js";
import type { Market } from "./contract.js";

const DAY_MS = 86_400_000;

/** What a volatility has of an implied surface's fields, or of a local one's. */
interface Surface {
  readonly quotes?: Pick<Quote, "expiry" | "strike">[];
  readonly times?: Time[];
  readonly spots?: number[];
}

export const surfaceOf = ({ assets }: Market, asset: number): Surface => Object(assets[asset].volatility);

export const hasQuotes = (market: Market): boolean => market.assets.some((_, i) => surfaceOf(market, i).quotes);

export const assetName = ({ assets }: Market, asset: number): string => assets[asset].name ?? `Asset ${asset + 1}`;

export function yearsTo(time: Time, { valuationDate = "", dayCount }: Market): number {
  if (typeof time === "number") return time;
  return (Date.parse(time) - Date.parse(valuationDate)) / DAY_MS / (dayCount === "ACT/360" ? 360 : 365);
}
