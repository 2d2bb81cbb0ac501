import { accruedVariance, type Pillar, shifted } from "../market/curve.js";
import type { BlackScholes } from "../market/market.js";
import type { Model } from "./model.js";

/** dS/S = σ(t) dW, stepped exactly. */
export const lognormal = (nominalVariance: Model["nominalVariance"]): Model => ({
  nominalVariance,
  dynamics: (tracer) => ({
    move({ price: z }) {
      const variance = tracer.perStep(({ from, to }) => nominalVariance(from, to));
      const deviation = tracer.perStep(({ from, to }) => Math.sqrt(nominalVariance(from, to)));
      return { logReturn: deviation.mul(z).sub(variance.mul(0.5)), variance };
    },
  }),
});

/** About the parallel shift that would use up the forward variance between two pillars. */
const roomBetween = (a: Pillar, b: Pillar): number =>
  (b.value ** 2 * b.time - a.value ** 2 * a.time) / Math.abs(b.value * b.time - a.value * a.time) || 0;

export const blackScholes = ({ type, curve }: BlackScholes): Model => ({
  ...lognormal((from, to) => accruedVariance(curve, from, to)),
  vega: {
    level: Math.min(...curve.map(({ value }) => value)),
    room: Math.max(Math.min(...curve.slice(1).map((pillar, i) => roomBetween(curve[i], pillar))), 1e-4),
    shifted: (shift) => ({ type, curve: shifted(curve, shift) }),
  },
});
