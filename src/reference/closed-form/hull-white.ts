import { accruedVariance, kinks } from "../../market/curve.js";
import type { Market } from "../../market/market.js";
import type { BuiltInTerms } from "../../products/terms.js";
import type { Located } from "../scope.js";
import { spans } from "../spans.js";

interface DurationIntegrals {
  readonly plain: number;
  readonly squared: number;
}

/** B(τ) = (1 − exp(−aτ)) / a: the sensitivity to the short rate of a bond with `life` years to run. */
const durationOf = (a: number, life: number): number => (a === 0 ? life : -Math.expm1(-a * life) / a);

/** ∫ B and ∫ B² over a bond's last `life` years. */
function durationIntegrals(a: number, life: number): DurationIntegrals {
  const x = a * life;
  // The closed forms cancel as the mean reversion vanishes, and their series take over.
  if (x < 1e-3) {
    return {
      plain: life ** 2 * (1 / 2 - x / 6 + x ** 2 / 24),
      squared: life ** 3 * (1 / 3 - x / 4 + (7 * x ** 2) / 60),
    };
  }
  const duration = durationOf(a, life);
  const plain = (life - duration) / a;
  return { plain, squared: (plain - duration ** 2 / 2) / a };
}

export const driftsAtShortRate = ({ quanto, isFuture }: Located): boolean => !quanto && !isFuture;

/** What a random short rate adds to the variance of a log price at expiry, and to the log of its forward. */
interface ShortRateEffect {
  readonly variance: number;
  readonly logShift: number;
}

/**
 * For a rate of volatility η, the variance gains ∫ (η²B² + 2ρσηB) dt if the asset drifts at that rate. The forward is
 * counted in the bond that pays at `payAt`, so it loses its covariance with the part of the discounting that its own
 * drift does not undo.
 */
export function shortRateEffect(market: Market, asset: Located, { expiry, payAt }: BuiltInTerms): ShortRateEffect {
  const { hullWhite, factors } = market;
  const { volatility } = asset;
  if (!hullWhite || factors.shortRate === undefined || volatility.type !== "black-scholes" || expiry === 0) {
    return { variance: 0, logShift: 0 };
  }
  const { meanReversion, volatility: eta } = hullWhite;
  const rho = factors.correlation[asset.index][factors.shortRate];
  /** ρη ∫ σB dt until expiry, for the bond that pays at `maturity`. */
  const covariance = (maturity: number): number =>
    spans(kinks(volatility.curve), expiry).reduce((sum, { from, to }) => {
      const sigma = Math.sqrt(accruedVariance(volatility.curve, from, to) / (to - from));
      const [start, end] = [from, to].map((time) => durationIntegrals(meanReversion, maturity - time).plain);
      return sum + rho * eta * sigma * (start - end);
    }, 0);
  if (!driftsAtShortRate(asset)) return { variance: 0, logShift: -covariance(payAt) };

  const ofRates = (durationOf(meanReversion, payAt - expiry) * (eta * durationOf(meanReversion, expiry)) ** 2) / 2;
  return {
    variance: eta ** 2 * durationIntegrals(meanReversion, expiry).squared + 2 * covariance(expiry),
    logShift: covariance(expiry) - covariance(payAt) - ofRates,
  };
}
