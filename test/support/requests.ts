import { readFileSync } from "node:fs";
import { expect } from "vitest";

export const CRUDE = { sampler: "pseudo", techniques: [] };
export const CALL = { type: "vanilla", right: "call", strike: 100, expiry: 1 };
export const HESTON = { type: "heston", v0: 0.04, kappa: 2, theta: 0.05, xi: 0.4, rho: -0.7 };
export const JUMPS = { intensity: 0.5, mean: -0.15, stdev: 0.2 };

/** One asset at 100, with a volatility of 20% unless told otherwise. */
export const marketOf = (asset = {}, rate = 0.05) => ({ rate, assets: [{ spot: 100, volatility: 0.2, ...asset }] });

export const readCases = (name) => JSON.parse(readFileSync(new URL(`../cases/${name}.json`, import.meta.url), "utf8"));

export const caseOf = (id) =>
  ["core", "models", "exercise", "greeks", "intervals"].flatMap(readCases).find((item) => item.id === id);

/** A price or a Greek is within 5 of its own standard errors of the truth, plus an allowance and rounding. */
export function expectNear(estimate, truth, allowance = 0, label = "") {
  const value = estimate.price ?? estimate.value;
  const tolerance = 5 * estimate.standardError + allowance + 1e-9 * (1 + Math.abs(truth));
  expect(
    Math.abs(value - truth),
    `${label} ${value} ± ${estimate.standardError}, expected ${truth}`,
  ).toBeLessThanOrEqual(tolerance);
}

export const withoutTime = ({ elapsedMs: _, ...answer }) => answer;
export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

export const ALL_GREEKS = ["delta", "gamma", "vega", "theta", "rho"];

export const holds = ({ confidenceInterval: { low, high } }, truth, slack = 0) =>
  low - slack <= truth && truth <= high + slack;

export const halfWidthOf = ({ confidenceInterval: { low, high } }) => (high - low) / 2;

/** The truth is in a 95% interval that has been widened from about 2 standard errors of noise to 5. */
export function expectHeld(estimate, truth, slack = 0, label = "") {
  const { low, high } = estimate.confidenceInterval;
  const tolerance = 3 * estimate.standardError + slack + 1e-9 * (1 + Math.abs(truth));
  expect(holds(estimate, truth, tolerance), `${label} in [${low}, ${high}], truly ${truth}`).toBe(true);
}
