import { accruedVariance } from "../../market/curve.js";
import type { LocalVolatility } from "../../market/market.js";
import { type Located, modelOutOfScope } from "../scope.js";
import type { Span } from "../spans.js";

/** A one-factor model, as a grid sees it. */
export interface LocalVariance {
  /** The times at which it changes course, besides the asset's turning points. */
  readonly kinks: readonly number[];
  /** ∫ σ² dt over a short span, as a function of a price above zero. */
  over(span: Span): (price: number) => number;
}

/** Linear between the knots and flat outside them. */
function interpolate(knots: readonly number[], valueAt: (index: number) => number, x: number): number {
  let low = 0;
  let high = knots.length - 1;
  if (x <= knots[low]) return valueAt(low);
  if (x >= knots[high]) return valueAt(high);
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (knots[middle] <= x) low = middle;
    else high = middle;
  }
  return valueAt(low) + ((valueAt(high) - valueAt(low)) * (x - knots[low])) / (knots[high] - knots[low]);
}

const surface = ({ times, spots, values }: LocalVolatility): LocalVariance => ({
  kinks: times,
  over({ from, to }) {
    const row = spots.map((_, j) => interpolate(times, (i) => values[i][j], (from + to) / 2));
    const volatilityAt = (j: number): number => row[j];
    return (price) => interpolate(spots, volatilityAt, price) ** 2 * (to - from);
  },
});

export function localVarianceOf(asset: Located): LocalVariance {
  const { volatility } = asset;
  switch (volatility.type) {
    case "black-scholes":
      return {
        kinks: [],
        over({ from, to }) {
          const variance = accruedVariance(volatility.curve, from, to);
          return () => variance;
        },
      };
    case "cev": {
      const { sigma, beta } = volatility;
      // Through exp and log, which take half the time of a power.
      const variance = (price: number): number => sigma * sigma * Math.exp((2 * beta - 2) * Math.log(price));
      return { kinks: [], over: (span) => (price) => variance(price) * (span.to - span.from) };
    }
    case "local":
      return surface(volatility);
    default:
      throw modelOutOfScope(asset);
  }
}
