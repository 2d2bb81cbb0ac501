import { accruedVariance, shifted } from "../market/curve.js";
import type { BlackScholes } from "../market/market.js";
import type { Model } from "./model.js";

/** dS/S = σ(t) dW, stepped exactly. */
export const lognormal = (nominalVariance: Model["nominalVariance"]): Model => ({
  nominalVariance,
  dynamics: (tracer) => ({
    move({ price: z }) {
      const deviation = tracer.perStep(({ from, to }) => Math.sqrt(nominalVariance(from, to)));
      // From the deviation, so that the price stays a martingale however a Greek moves that.
      const variance = deviation.squared();
      return { logReturn: deviation.mul(z).sub(variance.mul(0.5)), variance };
    },
  }),
});

export const blackScholes = ({ type, curve }: BlackScholes): Model => ({
  vega: {
    level: Math.min(...curve.map(({ value }) => value)),
    shifted: (shift) => ({ type, curve: shifted(curve, shift) }),
  },
  ...lognormal((from, to) => accruedVariance(curve, from, to)),
});
