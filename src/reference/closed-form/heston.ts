import type { Heston } from "../../schema/market.js";
import { type Chance, lognormalChance } from "./black.js";
import type { Complex } from "./complex.js";
import { chanceAbove } from "./inversion.js";

/** Below this ξ the variance is as good as known, and its powers would underflow. */
const LEAST_XI = 1e-14;

/** E ∫ v dt until expiry. */
function expectedVariance({ v0, kappa, theta }: Heston, expiry: number): number {
  const memory = kappa === 0 ? expiry : -Math.expm1(-kappa * expiry) / kappa;
  return v0 * memory + theta * (expiry - memory);
}

/**
 * ln E[(price / forward)^s]. It takes the root d for which exp(−dT) decays, so that the logarithm stays on its
 * principal branch, and never divides by ξ or κ.
 */
function cumulant({ v0, kappa, theta, xi, rho }: Heston, expiry: number, jumpVariance: number, s: Complex): Complex {
  const quadratic = s.mul(s.scale(1, -1));
  const beta = s.scale(-rho * xi, kappa);
  // d² = β² − ξ²s(s − 1), expanded because its leading terms cancel when ρ is ±1.
  const d = s
    .mul(s.scale(xi ** 2 * (rho ** 2 - 1), xi * (xi - 2 * kappa * rho)))
    .scale(1, kappa ** 2)
    .sqrt();
  const root = quadratic.div(beta.add(d));
  const memory = d.scale(-expiry).expm1().div(d).scale(-1);
  const y = root.mul(memory).scale(xi ** 2 / 2);

  const fromToday = quadratic.mul(memory).div(y.scale(2, 2)).scale(v0);
  const fromMean = root.mul(memory.mul(y.log1p().div(y)).scale(-1, expiry)).scale(kappa * theta);
  return fromToday.add(fromMean).add(quadratic.scale(jumpVariance / 2));
}

export function hestonChance(sign: number, model: Heston, expiry: number, jumpVariance: number): Chance {
  const variance = expectedVariance(model, expiry);
  if (model.xi < LEAST_XI || variance === 0) return lognormalChance(sign, variance + jumpVariance);

  // Only the moments from 0 to 1 are sure to exist. They give the upper tail in cash and the lower tail in the asset.
  return (numeraire, moneyness) => {
    const [side, origin] = numeraire === "cash" ? [1, 0] : [-1, 1];
    const tail = chanceAbove(-side * moneyness, (s) => cumulant(model, expiry, jumpVariance, s.scale(side, origin)));
    return side === sign ? tail : 1 - tail;
  };
}
