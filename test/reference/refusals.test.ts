import { expect, test } from "vitest";
import { METHODS, option, outcome } from "./requests.js";

const GRID = "finite-difference";
const curve = [
  { time: 0.5, value: 0.1 },
  { time: 1, value: 0.2 },
];
const hullWhite = { type: "hull-white", curve: 0.05, meanReversion: 0.1, volatility: 0.01 };
const heston = { type: "heston", v0: 0.04, kappa: 2, theta: 0.04, xi: 0.3, rho: 0 };
const FEATURES = {
  jumps: ["market.assets[0].jumps", { jumps: { intensity: 1, mean: 0, stdev: 0.1 } }],
  dividends: ["market.assets[0].dividends", { dividends: [{ time: 0.5, amount: 1 }] }],
  heston: ["market.assets[0].volatility", { volatility: heston }],
  hullWhite: ["market.rate", {}, { rate: hullWhite }],
  rateCurve: ["market.rate", {}, { rate: curve }],
  yieldCurve: ["market.assets[0].dividendYield", { dividendYield: curve }],
  volatilityCurve: ["market.assets[0].volatility", { volatility: curve }],
};
const ALL = Object.keys(FEATURES);

test.each([
  ["closed-form", { type: "vanilla" }, ["dividends"]],
  ["closed-form", { type: "barrier", knock: "out", lower: 90, monitoring: "continuous" }, ALL],
  ["closed-form", { type: "lookback", monitoring: "continuous" }, ALL],
  ["closed-form", { type: "asian", average: "geometric", fixings: 4 }, ["jumps", "dividends", "heston", "hullWhite"]],
  ["binomial", { type: "vanilla" }, ALL],
  [GRID, { type: "vanilla" }, ["jumps", "heston", "hullWhite"]],
])("%s on %j feels each market feature or refuses it", (method, product, refused) => {
  const plain = outcome(option({ ...product, expiry: 0.9 }), method);
  for (const [name, [path, asset, market]] of Object.entries(FEATURES)) {
    const answer = outcome(option({ ...product, expiry: 0.9 }, asset, market), method);
    if (refused.includes(name)) expect(answer, name).toMatchObject({ status: 422, path });
    else expect(Math.abs(answer - plain), name).toBeGreaterThan(1e-4);
  }
});

test("a refusal names the methods that do apply", () => {
  const american = (asset) => outcome(option({ exercise: "american" }, asset), "closed-form").message;
  expect(american()).toContain('Send the method "binomial" or "finite-difference".');
  expect(american({ volatility: curve })).toContain('Send the method "finite-difference".');
  expect(american({ volatility: heston })).toContain("POST /v1/price");
});

test.each(METHODS)("%s ignores a dividend after expiry", (method) => {
  expect(outcome(option({}, { dividends: [{ time: 2, amount: 5 }] }), method)).toBe(outcome(option(), method));
});

test("a tree whose probabilities leave [0, 1] says how many steps it needs", () => {
  const calm = option({}, { volatility: 0.003 });
  expect(outcome(calm, "binomial", 277)).toMatchObject({ path: "steps", message: expect.stringContaining("278") });
  expect(outcome(calm, "binomial", 279)).toBeCloseTo(100 - 100 * Math.exp(-0.05), 8);
});

test.each([
  ["steps", "binomial", option(), 100_001],
  ["steps", "binomial", option({}, { volatility: 0.0002 }), 100_000],
  ["steps", GRID, option(), 3201],
  ["steps", GRID, option({ exercise: { type: "bermudan", dates: 20_000 } }), 3200],
  ["market.rate", "closed-form", option({}, { volatility: heston }, { rate: hullWhite })],
  ["market.assets[0].volatility.beta", GRID, option({}, { volatility: { type: "cev", sigma: 0.02, beta: 1.5 } })],
  ["method", GRID, option({ right: "put", expiry: 30, exercise: "american" }, { volatility: 0.03 }, { rate: 0.15 })],
])("refuses at %s what is beyond %s (%#)", (path, method, request, steps) => {
  expect(outcome(request, method, steps)).toMatchObject({ status: 422, path });
});
