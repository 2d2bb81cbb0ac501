import { accruedVariance, type Curve, kinks } from "../../market/curve.js";
import type { Market } from "../../market/market.js";
import { spans } from "../spans.js";

interface DurationIntegrals {
  readonly plain: number;
  readonly squared: number;
}

/** ∫ B and ∫ B² over a bond's last `life` years, where B(τ) = (1 − exp(−aτ)) / a is its sensitivity to the short rate. */
function durationIntegrals(a: number, life: number): DurationIntegrals {
  const x = a * life;
  // The closed forms cancel as the mean reversion vanishes, and their series take over.
  if (x < 1e-3) {
    return {
      plain: life ** 2 * (1 / 2 - x / 6 + x ** 2 / 24),
      squared: life ** 3 * (1 / 3 - x / 4 + (7 * x ** 2) / 60),
    };
  }
  const duration = -Math.expm1(-x) / a;
  const plain = (life - duration) / a;
  return { plain, squared: (plain - duration ** 2 / 2) / a };
}

/** What a Hull-White short rate of volatility η adds to the variance of a log forward: ∫ (η²B² + 2ρσηB) dt. */
export function shortRateVariance({ hullWhite, factors }: Market, asset: number, curve: Curve, expiry: number): number {
  if (!hullWhite || factors.shortRate === undefined || expiry === 0) return 0;
  const { meanReversion, volatility: eta } = hullWhite;
  const rho = factors.correlation[asset][factors.shortRate];
  const after = (time: number): DurationIntegrals => durationIntegrals(meanReversion, expiry - time);
  const cross = spans(kinks(curve), expiry).reduce((sum, { from, to }) => {
    const sigma = Math.sqrt(accruedVariance(curve, from, to) / (to - from));
    return sum + sigma * (after(from).plain - after(to).plain);
  }, 0);
  return eta ** 2 * after(0).squared + 2 * rho * eta * cross;
}
