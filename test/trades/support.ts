import { expect } from "vitest";
import { CALL, HESTON, JUMPS, marketOf } from "../support/requests.js";

export const PUT = { ...CALL, right: "put" };
export const TOUCH = { type: "touch", expiry: 1, monitoring: "continuous" };
export const KNOCK_OUT = { ...CALL, type: "barrier", knock: "out", lower: 90, monitoring: "continuous" };
export const ASIAN = { ...CALL, type: "asian" };
export const LOOKBACK = { ...CALL, type: "lookback" };
export const QUANTO = { rate: 0.12, fxVolatility: 0.3, correlation: 0.8 };
export const HULL_WHITE = { type: "hull-white", curve: 0.05, meanReversion: 0.1, volatility: 0.03, correlation: 0.5 };

export const discount = (years) => Math.exp(-0.05 * years);
export const historyOf = (...pairs) => pairs.map(([time, value]) => ({ time, value }));
export const HISTORY = historyOf([-0.5, 110], [-0.25, 105], [-0.1, 108]);

/** An event may be given as `[at, statements]`. */
export const scriptOf = (expiry, events, variables = {}) => ({
  type: "script",
  expiry,
  variables,
  events: events.map((event) => (Array.isArray(event) ? { at: event[0], do: event[1] } : event)),
});

const LOCAL = { type: "local", times: [0], spots: [60, 100, 140], values: [[0.3, 0.2, 0.17]] };
const DIVIDENDS = [
  { time: 0.25, proportion: 0.04 },
  { time: 0.75, amount: 2 },
];

/** Every model and every kind of asset, each with the same history. */
export const MARKETS = Object.fromEntries(
  Object.entries({
    "Black-Scholes": [{}],
    "quanto Heston": [{ volatility: HESTON, quanto: QUANTO }],
    "a future with jumps": [{ jumps: JUMPS, future: true }],
    "CEV with dividends": [{ volatility: { type: "cev", sigma: 2, beta: 0.5 }, dividends: DIVIDENDS }],
    "quanto local volatility": [{ volatility: LOCAL, quanto: QUANTO }],
    "empirical returns": [{ volatility: { type: "empirical", returns: [-0.08, 0.01, 0.06], periodsPerYear: 12 } }],
    "Hull-White": [{}, HULL_WHITE],
  }).map(([name, [asset, rate]]) => [name, marketOf({ ...asset, history: HISTORY }, rate)]),
);

const valueIn = (estimate) => estimate.price ?? estimate.value;

/** A sum of signed estimates is within 5 standard errors of a total, with their biases allowed for. */
export function expectSum(terms, total, label = "") {
  const sumOf = (read) => terms.reduce((sum, [sign, estimate]) => sum + read(estimate, sign), 0);
  const sum = sumOf((estimate, sign) => sign * valueIn(estimate));
  const error = Math.sqrt(sumOf(({ standardError }) => standardError ** 2));
  const tolerance = 5 * error + sumOf(({ biasBound = 0 }) => biasBound) + 1e-9;
  expect(Math.abs(sum - total), `${label} ${sum} ± ${error}, expected ${total}`).toBeLessThanOrEqual(tolerance);
}

export function expectSame(one, other, label = "") {
  const terms = [one, other].map((estimate, i) => [1 - 2 * i, estimate]);
  expectSum(terms, 0, label);
}
