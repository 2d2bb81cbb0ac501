import type { AssetFit } from "../schema/calibrate.js";
import type { Quote } from "../schema/quotes.js";
import type { Time } from "../schema/shared.js";
import type { Market } from "./contract.js";
import { dayOf } from "./format.js";

const DAY_MS = 86_400_000;

/** What a volatility has of an implied surface's fields, or of a local one's. */
interface Surface {
  readonly quotes?: Quote[];
  readonly times?: Time[];
  readonly spots?: number[];
}

export const surfaceOf = ({ assets }: Market, asset: number): Surface => Object(assets[asset].volatility);

export const hasQuotes = (market: Market): boolean => market.assets.some((_, i) => surfaceOf(market, i).quotes);

/** The market with the quotes that were fitted, each as a volatility. A quoted price could not stay as a spot moves. */
export function inVolatilities(market: Market, fits: readonly AssetFit[]): Market {
  const restated = structuredClone(market);
  for (const fit of fits) {
    const surface = surfaceOf(restated, fit.index);
    const quotes = surface.quotes?.flatMap(({ expiry, strike, weight }, i) =>
      fit.quotes[i].leftOut ? [] : { expiry, strike, weight, volatility: fit.quotes[i].quoted },
    );
    Object.assign(surface, { quotes });
  }
  return restated;
}

export const assetName = ({ assets }: Market, asset: number): string => assets[asset].name ?? `Asset ${asset + 1}`;

export function yearsTo(time: Time, { valuationDate = "", dayCount }: Market): number {
  if (typeof time === "number") return time;
  const days = (Date.parse(dayOf(time)) - Date.parse(dayOf(valuationDate))) / DAY_MS;
  return days / (dayCount?.endsWith("360") ? 360 : 365);
}
