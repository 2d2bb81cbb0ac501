import { expect } from "vitest";
import { CALL, expectHeld, halfWidthOf } from "../support/requests.js";

export const A = "market.assets[0]";
export const B = "market.assets[1]";
export const DIGITAL = { ...CALL, type: "digital" };
export const EXCHANGE = { ...CALL, strike: 0, underlying: { type: "spread" } };
export const HULL_WHITE = { type: "hull-white", curve: 0.04, meanReversion: 0.1, volatility: 0.02, correlation: 0.3 };

/** Takes times and values in turn. */
export const curve = (...numbers) => numbers.flatMap((time, i) => (i % 2 === 0 ? { time, value: numbers[i + 1] } : []));

/** Assets called A, B and so on. A is the asset of `marketOf`. */
export const several = (count, correlation = 0.5) => ({
  rate: 0.05,
  correlation,
  assets: Array.from({ length: count }, (_, i) => ({ name: "ABCDE"[i], spot: 100 - 5 * i, volatility: 0.2 + i / 20 })),
});

/** A script that runs `atExpiry` in a year, after `eachMonth` if there is one. */
export const script = (atExpiry, eachMonth = undefined, variables = {}) => ({
  type: "script",
  expiry: 1,
  variables,
  events: [...(eachMonth ? [{ at: 12, do: eachMonth }] : []), { at: [1], do: atExpiry }],
});

const keysOf = (path) => path.match(/\w+/g).slice(1);

/** A copy of a market with new numbers, by path. An entry of the correlation matrix takes its mirror with it. */
export function moved(market, numbers) {
  const copy = JSON.parse(JSON.stringify(market));
  for (const [path, value] of Object.entries(numbers)) {
    const keys = keysOf(path);
    keys.slice(0, -1).reduce((branch, key) => branch[key], copy)[keys.at(-1)] = value;
    if (keys[0] === "correlation" && keys.length === 3) copy.correlation[keys[2]][keys[1]] = value;
  }
  return copy;
}

/** A formula's derivative by one number of the market. */
export function slopeOf(formula, market, path) {
  const value = keysOf(path).reduce((branch, key) => branch[key], market);
  const bump = 1e-4 * Math.max(Math.abs(value), 0.05);
  const [down, up] = [-bump, bump].map((by) => formula(moved(market, { [path]: value + by })));
  return (up - down) / (2 * bump);
}

export const byPath = ({ sensitivities }) => Object.fromEntries(sensitivities.map((row) => [row.path, row]));

/**
 * Each sensitivity holds the formula's own, whose relative error is `slack`. Half its interval is within a share,
 * `widest`, of the sensitivity and the price together.
 */
export function expectSlopes({ sensitivities }, formula, market, { slack = 1e-6, widest = 0.05 } = {}) {
  expect(sensitivities).not.toEqual([]);
  const price = Math.abs(formula(market));
  for (const row of sensitivities) {
    const truth = slopeOf(formula, market, row.path);
    expectHeld(row, truth, slack * Math.abs(truth) + 1e-7 * price, row.path);
    expect(halfWidthOf(row), row.path).toBeLessThanOrEqual(widest * (Math.abs(truth) + price));
  }
}

/** The paths that an answer's warnings of one code name. */
export const namedIn = ({ warnings }, code) =>
  warnings.flatMap((warning) => (warning.code === code && warning.message.match(/market(\.\w+|\[\d+\])+/g)) || []);

/** Scenarios whose ids are their places. */
export const scenariosOf = (...sets) => sets.map((set, i) => ({ id: `${i}`, set }));
