import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { option, price } from "./requests.js";

const DISCOUNT = Math.exp(-0.05);
/** Black-Scholes for the default option. */
const CALL = 10.450583572186;

const between = (min, max) => fc.integer({ min: 0, max: 1000 }).map((i) => min + ((max - min) * i) / 1000);
const holds = (fields, check) => fc.assert(fc.property(fc.record(fields), check), { seed: 1, numRuns: 200 });
const heston = (fields) => ({
  volatility: { type: "heston", v0: 0.04, kappa: 2, theta: 0.04, xi: 0.3, rho: -0.5, ...fields },
});

describe("Heston", () => {
  // From QuantLib 1.29's AnalyticHestonEngine, which needs a kappa of 1e-10 for 0.
  test.each([
    ["one day", { kappa: 0.5, xi: 1, rho: -0.9 }, { expiry: 1 / 365, strike: 101 }, 0.0826195424],
    ["30 years with Feller's condition broken", { kappa: 0.5, xi: 1, rho: -0.9 }, { expiry: 30 }, 79.9830950757],
    ["kappa below rho × xi", { kappa: 0.1, theta: 0.09, xi: 1, rho: 0.7 }, { expiry: 30 }, 79.5426586173],
    ["rho of -1", { rho: -1 }, {}, 10.4216818261],
    ["rho of 1", { rho: 1 }, {}, 9.9215106439],
    ["no mean reversion", { kappa: 0 }, {}, 10.0653078684],
  ])("%s", (_, model, product, expected) => {
    expect(price(option(product, heston(model)))).toBeCloseTo(expected, 5);
  });

  test.each([0, 1e-9])("is Black-Scholes when xi is %d", (xi) => {
    for (const kappa of [0, 2]) expect(price(option({}, heston({ xi, kappa })))).toBeCloseTo(CALL, 7);
  });

  test("a digital is the slope of the call in its strike", () => {
    const [low, high] = [99.99, 100.01].map((strike) => price(option({ strike }, heston())));
    expect(price(option({ type: "digital" }, heston()))).toBeCloseTo((low - high) / 0.02, 6);
  });

  test("a call is convex in its strike for any parameters", () => {
    const rho = fc.oneof(between(-1, 1), fc.constantFrom(-1, 1));
    const fields = { v0: between(0, 1), kappa: between(0, 5), xi: between(0, 5), rho, expiry: between(0, 30) };
    holds(fields, ({ expiry, ...model }) => {
      const [low, middle, high] = [70, 100, 130].map((strike) => price(option({ strike, expiry }, heston(model))));
      expect(low + high - 2 * middle).toBeGreaterThan(-1e-8);
    });
  });
});

test("a thousand small jumps are nearly a diffusion", () => {
  const jumps = { intensity: 1000, mean: 0, stdev: 0.2 / Math.sqrt(1000) };
  expect(price(option({}, { volatility: 0, jumps }))).toBeCloseTo(CALL, 2);
});

test.each([0, 1e-9])("Hull-White with a mean reversion of %d adds Ho and Lee's variance", (meanReversion) => {
  const rate = { type: "hull-white", curve: 0.05, meanReversion, volatility: 0.1, correlation: 0.5 };
  const curve = [
    { time: 0.5, value: 0.3 },
    { time: 1, value: Math.sqrt(0.05) },
  ];
  // ∫σ² + η²/3 + 2ρη ∫σ (1 − t) dt, with σ at 0.3 and then 0.1.
  const variance = 0.05 + 0.01 / 3 + 0.1 * (0.3 * 0.375 + 0.1 * 0.125);
  const expected = price(option({}, { volatility: Math.sqrt(variance) }));
  expect(price(option({}, { volatility: curve }, { rate }))).toBeCloseTo(expected, 8);
});

test("exchanging a riskless asset is a call", () => {
  const assets = [
    { spot: 100, volatility: 0.2 },
    { spot: 100 * DISCOUNT, volatility: 0 },
  ];
  const spread = option({ strike: 0, underlying: { type: "spread" } }, {}, { assets, correlation: 0.3 });
  expect(price(spread)).toBeCloseTo(CALL, 10);
});

describe("geometric Asian", () => {
  const asian = (fields) => price(option({ type: "asian", average: "geometric", ...fields }));

  test("seasoned, as in QuantLib 1.29", () => {
    expect(asian({ fixings: [0.2, 0.4, 1], pastFixings: [92, 104] })).toBeCloseTo(2.8808025284, 9);
  });

  test("with every fixing past", () => {
    expect(asian({ fixings: [], pastFixings: [100, 144] })).toBeCloseTo(20 * DISCOUNT, 10);
    expect(asian({ fixings: [], pastFixings: [80, 125], strike: "floating" })).toBeCloseTo(CALL, 10);
  });

  test("with one fixing before expiry is a call paid late, or one that starts then", () => {
    expect(asian({ fixings: [1], expiry: 2 })).toBeCloseTo(CALL * DISCOUNT, 10);
    expect(asian({ fixings: [1], expiry: 2, strike: "floating" })).toBeCloseTo(CALL, 10);
  });
});

describe("barrier", () => {
  const barrier = (fields, asset) =>
    price(option({ type: "barrier", monitoring: "continuous", knock: "out", ...fields }, asset));

  test.each([0, 1e-12, 1e-4])("follows the forward at a volatility of %d", (volatility) => {
    expect(barrier({ lower: 99, upper: 106, rebate: 3 }, { volatility })).toBeCloseTo(100 - 100 * DISCOUNT, 9);
    expect(barrier({ upper: 105, rebate: 3 }, { volatility })).toBeCloseTo(3 * DISCOUNT, 9);
  });

  test("below zero, a lower one is never hit and an upper one already is", () => {
    expect(barrier({ lower: -1 })).toBeCloseTo(CALL, 10);
    expect(barrier({ upper: -1 })).toBe(0);
  });

  test("without carry, a down-and-out call struck at its barrier is worth the gap", () => {
    holds({ lower: between(1, 99), volatility: between(0, 1.5), expiry: between(0, 30) }, (drawn) => {
      const { lower, volatility, expiry } = drawn;
      const value = barrier({ lower, strike: lower, expiry }, { volatility, dividendYield: 0.05 });
      expect(value).toBeCloseTo((100 - lower) * Math.exp(-0.05 * expiry), 9);
    });
  });

  test("in and out add up to the vanilla and the rebate", () => {
    const terms = { right: fc.constantFrom("call", "put"), strike: between(-10, 200), expiry: between(0, 30) };
    const fields = { ...terms, lower: between(0, 100), upper: between(101, 300), volatility: between(0, 1.5) };
    holds(fields, ({ lower, upper, volatility, ...vanilla }) => {
      const [a, b] = ["in", "out"].map((knock) =>
        barrier({ ...vanilla, lower, upper, knock, rebate: 2 }, { volatility }),
      );
      expect(a + b).toBeCloseTo(price(option(vanilla, { volatility })) + 2 * DISCOUNT ** vanilla.expiry, 8);
    });
  });
});

describe("lookback", () => {
  const lookback = (fields, asset) => price(option({ type: "lookback", monitoring: "continuous", ...fields }, asset));

  // From QuantLib 1.29's analytic lookback engines.
  test.each([
    ["call", 100, 115, 22.5954886766],
    ["call", "floating", 85, 22.0018488861],
    ["put", 100, 85, 17.1247913362],
    ["put", "floating", 115, 17.7184311266],
  ])("%s struck at %s with a past extreme of %d", (right, strike, pastExtreme, expected) => {
    expect(lookback({ right, strike, pastExtreme })).toBeCloseTo(expected, 9);
  });

  test.each([0, 1e-12])("follows the forward at a volatility of %d", (volatility) => {
    expect(lookback({ strike: 90 }, { volatility })).toBeCloseTo(100 - 90 * DISCOUNT, 9);
    expect(lookback({ strike: 110, right: "put" }, { volatility })).toBeCloseTo(10 * DISCOUNT, 9);
  });

  test("is smooth where the rate meets the yield", () => {
    const [low, middle, high] = [-1e-5, 1e-6, 1.2e-5].map((gap) => lookback({}, { dividendYield: 0.05 + gap }));
    expect(middle).toBeCloseTo((low + high) / 2, 7);
  });
});
