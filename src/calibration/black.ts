import { normalCdf } from "../statistics/normal.js";

// Prices here are time values: those of the option out of the money, undiscounted and as a share of the forward.
// `moneyness` is strike / forward, and `deviation` is volatility × √time.

export function timeValue(moneyness: number, deviation: number): number {
  const d = deviation / 2 - Math.abs(Math.log(moneyness)) / deviation;
  return Math.min(moneyness, 1) * normalCdf(d) - Math.max(moneyness, 1) * normalCdf(d - deviation);
}

/** The time value's derivative by the deviation. */
export function deviationVega(moneyness: number, deviation: number): number {
  const d = deviation / 2 - Math.log(moneyness) / deviation;
  return Math.exp((-d * d) / 2) / Math.sqrt(2 * Math.PI);
}

/** Newton's method on the logarithm, which is concave in the deviation. `value` is between 0 and min(moneyness, 1). */
export function impliedDeviation(moneyness: number, value: number, guess: number): number {
  let deviation = guess;
  for (let iteration = 0; iteration < 100; iteration++) {
    const current = timeValue(moneyness, deviation);
    const step = current > 0 ? (Math.log(value / current) * current) / deviationVega(moneyness, deviation) : deviation;
    deviation += Math.min(Math.max(step, -deviation / 2), deviation);
    if (!(Math.abs(step) > 1e-8 * deviation)) break;
  }
  return deviation;
}
