import { Complex } from "../../reference/closed-form/complex.js";
import type { Heston, Jumps } from "../../schema/market.js";

export type Bates = Omit<Heston, "type"> & Jumps;

/** ln E[(price / forward)^s] at s = ½ + iu. */
export interface Cumulant {
  readonly value: Complex;
  /** Its derivatives by the model's numbers, in the order of the schema. */
  slopes(): Complex[];
}

/** Heston's, on the branch of the logarithm that is continuous in u. */
export function diffusionCumulant({ v0, kappa, theta, xi, rho }: Bates, time: number, u: number): Cumulant {
  const [square, xi2] = [u * u + 0.25, xi * xi];
  const beta = new Complex(kappa - (rho * xi) / 2, -rho * xi * u);
  const d = beta
    .mul(beta)
    .scale(1, xi2 * square)
    .sqrt();
  const root = new Complex(-square, 0).div(beta.add(d));
  const decay = d.scale(-time).exp();
  const memory = decay.scale(-1, 1).div(d);
  const y = root.mul(memory).scale(xi2 / 2);
  const log = y.log1p();
  const ofToday = memory.div(y.scale(2, 2)).scale(-square);
  const ofMean = root.scale(time).add(log.scale(-2 / xi2));

  /** The value's derivative where β and ξ² move at these rates. */
  function along(dBeta: number, dXi2: number): Complex {
    const dD = beta.scale(dBeta, (square * dXi2) / 2).div(d);
    const dRoot = root.mul(root).mul(dD.scale(1 / square, dBeta / square));
    const dMemory = dD.mul(decay.scale(time).add(memory.scale(-1))).div(d);
    const dY = dRoot
      .mul(memory)
      .add(root.mul(dMemory))
      .scale(xi2 / 2)
      .add(y.scale(dXi2 / xi2));
    const dLog = dY.div(y.scale(1, 1));
    const dToday = ofToday.mul(dMemory.div(memory).add(dLog.scale(-1)));
    const dMean = dRoot.scale(time).add(dLog.add(log.scale(-dXi2 / xi2)).scale(-2 / xi2));
    return dToday.scale(v0).add(dMean.scale(kappa * theta));
  }
  return {
    value: ofToday.scale(v0).add(ofMean.scale(kappa * theta)),
    slopes() {
      const byBeta = along(1, 0);
      const byRhoXi = byBeta.mul(new Complex(-0.5, -u));
      const byXi = along(0, 2 * xi).add(byRhoXi.scale(rho));
      return [ofToday, ofMean.scale(theta).add(byBeta), ofMean.scale(kappa), byXi, byRhoXi.scale(xi)];
    },
  };
}

/** That of Merton's compensated jumps. */
export function jumpCumulant({ intensity, mean, stdev }: Bates, time: number, u: number): Cumulant {
  const s = new Complex(0.5, u);
  const growth = Math.exp(mean + (stdev * stdev) / 2);
  const moment = s.mul(s.scale((stdev * stdev) / 2, mean)).exp();
  const byIntensity = moment.add(s.scale(1 - growth, -1)).scale(time);
  return {
    value: byIntensity.scale(intensity),
    slopes: () => [
      byIntensity,
      s.mul(moment.scale(1, -growth)).scale(intensity * time),
      s.mul(s.mul(moment).scale(1, -growth)).scale(intensity * time * stdev),
    ],
  };
}
