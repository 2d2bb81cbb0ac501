import { describe, expect, test } from "vitest";
import { referencePrice } from "../../src/reference/reference.js";
import { ReferenceRequest } from "../../src/schema/requests.js";
import { METHODS, option, outcome, price } from "./requests.js";

const GRID = "finite-difference";
const RATE = 0.05;
/** Black-Scholes for the default option. */
const CALL = 10.450583572186;

const touch = (product, asset = {}, market = {}) => ({
  ...option({}, asset, market),
  product: { type: "touch", expiry: 1, monitoring: "continuous", ...product },
});
const barrier = (product, asset = {}, market = {}) =>
  option({ type: "barrier", knock: "out", monitoring: "continuous", ...product }, asset, market);
const expectWithin = (value, expected, share) => expect(Math.abs(value / expected - 1)).toBeLessThan(share);

function simpson(f, from, to, count = 2000) {
  let sum = 0;
  for (let i = 0; i <= count; i++) sum += (i % count === 0 ? 1 : 2 + 2 * (i % 2)) * f(from + ((to - from) * i) / count);
  return (sum * (to - from)) / count / 3;
}

describe("barriers and touches", () => {
  test.each([0.05, -0.03])("a touch at the hit is its first-passage density, discounted at %d", (rate) => {
    // With this yield the log price has no drift, so a negative rate has no real closed form.
    const distance = Math.log(1.1) / 0.2;
    const density = (t) =>
      t > 0 ? (distance * Math.exp(-(distance ** 2) / (2 * t))) / Math.sqrt(2 * Math.PI * t ** 3) : 0;
    const expected = simpson((t) => Math.exp(-rate * t) * density(t), 0, 1);
    expect(price(touch({ upper: 110, pays: "at-hit" }, { dividendYield: rate - 0.02 }, { rate }))).toBeCloseTo(
      expected,
      9,
    );
  });

  test.each(["continuous", { from: 0.3, to: 0.8 }, [0.5]])("the outcomes of %j add up to a bond", (monitoring) => {
    const parts = [{ pays: "if-untouched" }, { pays: "at-expiry", on: "lower" }, { pays: "at-expiry", on: "upper" }];
    const prices = parts.map((part) => price(touch({ lower: 85, upper: 120, payAt: 2, monitoring, ...part })));
    expect(prices[0] + prices[1] + prices[2]).toBeCloseTo(Math.exp(-2 * RATE), 10);
  });

  test("a narrow corridor is left as in the gambler's ruin", () => {
    const request = touch({ lower: 99.9, upper: 100.3, pays: "at-hit", on: "upper", expiry: 30 }, {}, { rate: 0 });
    expect(price(request)).toBeCloseTo(0.25, 10);
  });

  test("without volatility the hit comes when the forward gets there", () => {
    expect(price(touch({ upper: 103, pays: "at-hit" }, { volatility: 0 }))).toBeCloseTo(100 / 103, 10);
  });

  const middle = { from: 0.25, to: 0.6 };
  test.each([
    barrier({ lower: 85, upper: 130, rebate: 4, rebateAt: "hit", payAt: 1.5 }),
    barrier({ lower: 85, upper: 130, rebate: 4, rebateAt: "hit", monitoring: middle }),
    barrier({ knock: "in", right: "put", lower: 90, rebate: 2, payAt: 1.5, monitoring: middle }),
    barrier({ lower: 105, touched: false, rebate: 1, monitoring: { from: 0.5 } }, { future: true }),
    barrier({ upper: 110, monitoring: [0.5] }),
    touch({ lower: 90, upper: 115, pays: "at-hit", on: "lower", monitoring: middle }),
    touch({ lower: 80, upper: 125, pays: "if-untouched", amount: -3 }),
  ])("formula and grid agree on $product", (request) => expectWithin(price(request, GRID), price(request), 1e-4));

  test("on a future, a volatility curve only changes the clock", () => {
    const volatility = [
      { time: 0.5, value: 0.1 },
      { time: 1, value: 0.2 },
    ];
    const request = (asset) => barrier({ lower: 85, upper: 130 }, { future: true, ...asset });
    expectWithin(price(request({ volatility }), GRID), price(request({})), 1e-4);
  });

  test("a future whose CEV is nearly normal reflects in its barrier", () => {
    const asset = { future: true, volatility: { type: "cev", sigma: 20, beta: 1e-6 } };
    // Twice the chance of ending one standard deviation up.
    expectWithin(price(touch({ upper: 120, pays: "at-expiry" }, asset), GRID), 0.3173105 * Math.exp(-RATE), 1e-4);
  });

  test("an American call takes its payoff at the barrier above", () => {
    const european = barrier({ upper: 120, rebate: 20, rebateAt: "hit" });
    expectWithin(price(barrier({ upper: 120, exercise: "american" }), GRID), price(european), 1e-4);
  });

  test("a Bermudan that is knocked out on its date has nothing to exercise", () => {
    const terms = { right: "put", lower: 100, touched: false, monitoring: [0.5] };
    const bermudan = barrier({ ...terms, exercise: { type: "bermudan", dates: [0.5] } });
    expectWithin(price(bermudan, GRID), price(barrier(terms)), 1e-4);
  });

  test("a barrier out of reach leaves the American put", () => {
    const put = { right: "put", strike: 40, exercise: "american", upper: 400 };
    // Longstaff and Schwartz's put.
    expect(price(barrier(put, { spot: 36 }, { rate: 0.06 }), GRID)).toBeCloseTo(4.4867, 3);
  });
});

describe("lookbacks in a window", () => {
  const lookback = (product) => price(option({ type: "lookback", monitoring: { from: 0.3, to: 0.7 }, ...product }));

  test("a fixed strike is a ladder of touches", () => {
    const rung = (upper) =>
      price(touch({ upper, pays: "at-expiry", touched: false, monitoring: { from: 0.3, to: 0.7 } }));
    const expected = 5 * Math.exp(-RATE) + simpson(rung, 95, 300, 200);
    expect(lookback({ strike: 90, pastExtreme: 95 })).toBeCloseTo(expected, 5);
  });

  test.each([
    ["call", 95],
    ["put", 104],
    ["put", undefined],
  ])("a floating %s that has seen %s is the same if struck an instant early", (right, pastExtreme) => {
    const [early, late] = [1 - 1e-8, 1].map((to) =>
      lookback({ right, strike: "floating", pastExtreme, monitoring: { from: 0.3, to } }),
    );
    expect(early).toBeCloseTo(late, 5);
  });

  test("a floating strike set at one time is a forward start", () => {
    expect(lookback({ strike: "floating", expiry: 1.5, monitoring: { from: 0.5, to: 0.5 } })).toBeCloseTo(CALL, 9);
  });
});

describe("assets and payment dates", () => {
  const curve = (first, last) => [
    { time: 0.4, value: first },
    { time: 1, value: last },
  ];
  const quanto = { rate: 0.02, fxVolatility: 0.1, correlation: -0.5 };
  const PRODUCTS = [
    ["closed-form", { type: "digital" }],
    ["closed-form", { type: "barrier", knock: "in", upper: 120, rebate: 1, monitoring: { to: 0.5 } }],
    ["closed-form", { type: "lookback", strike: "floating", monitoring: "continuous" }],
    ["closed-form", { type: "asian", average: "geometric", fixings: "continuous" }],
    ["binomial", { exercise: { type: "bermudan", dates: [1] } }, 200],
    [GRID, { type: "digital" }, 50],
    [GRID, { type: "barrier", knock: "out", lower: 90, rebate: 1, monitoring: 4 }, 50],
  ];

  test.each(PRODUCTS)(
    "%s on %j takes quantos and futures as yields, and a delay as a discount",
    (method, product, steps = undefined) => {
      const priced = (asset, terms = {}) => price(option({ ...product, ...terms }, asset), method, steps);
      expect(priced({ quanto })).toBeCloseTo(priced({ dividendYield: 0.02 }), 9);
      expect(priced({ future: true })).toBeCloseTo(priced({ dividendYield: RATE }), 9);
      expect(priced({}, { payAt: 3 })).toBeCloseTo(priced({}) * Math.exp(-2 * RATE), 9);
    },
  );

  test.each(["binomial", GRID])("%s exercises an American rather than wait for payAt", (method) => {
    expectWithin(price(option({ exercise: "american", payAt: 3 }), method), CALL, 1e-4);
    expect(price(option({ exercise: "american", strike: 90, expiry: 0, payAt: 3 }), method)).toBe(10);
  });

  test("an American call is exercised just before a proportional dividend", () => {
    const request = option({ exercise: "american", expiry: 1.5 }, { dividends: [{ time: 1, proportion: 0.9 }] });
    expectWithin(price(request, GRID), CALL, 1e-4);
  });

  test("on one date the proportion drops before the amount", () => {
    const dividends = [
      { time: 1, amount: 5 },
      { time: 1, proportion: 0.5 },
    ];
    expectWithin(price(option({ strike: 45 }, { dividends }), GRID), CALL / 2, 1e-4);
  });

  test.each([100, "floating"])("a continuous average struck at %s is the limit of fixings", (strike) => {
    const asset = {
      volatility: curve(0.3, 0.25),
      quanto: { ...quanto, rate: curve(0.01, 0.04), fxVolatility: curve(0.1, 0.2) },
      dividends: [{ time: 0.25, proportion: 0.04 }],
    };
    const [some, more, all] = [2000, 4000, "continuous"].map((fixings) =>
      price(option({ type: "asian", average: "geometric", strike, fixings }, asset)),
    );
    expect(all).toBeCloseTo(2 * more - some, 5);
  });

  test.each([{}, { future: true }, { quanto }])("under Hull-White, %j paid late has its Gaussian moments", (asset) => {
    const [a, eta, rho, sigma, payAt] = [0.3, 0.03, 0.6, 0.2, 4];
    const rate = { type: "hull-white", curve: RATE, meanReversion: a, volatility: eta, correlation: rho };
    const bond = (maturity, t) => (eta * (1 - Math.exp(-a * (maturity - t)))) / a;
    const isPlain = Object.keys(asset).length === 0;
    const loading = (t) => rho * sigma + (isPlain ? bond(1, t) : 0);
    const over = (f) => simpson(f, 0, 1);
    const variance = over((t) => loading(t) ** 2) + (1 - rho ** 2) * sigma ** 2;
    // The risk-neutral mean of the log price, less its covariance with ∫ r dt until the payment.
    const drift = isPlain ? RATE + over((t) => bond(1, t) ** 2) / 2 : asset.quanto ? 0.03 : 0;
    const mean = drift - sigma ** 2 / 2 - over((t) => loading(t) * bond(payAt, t));
    const density = (x) => Math.exp(-((x - mean) ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
    const expected = Math.exp(-RATE * payAt) * simpson((x) => 100 * Math.expm1(x) * density(x), 0, 3);
    expect(price(option({ payAt }, asset, { rate }))).toBeCloseTo(expected, 7);
  });

  const cev = { type: "cev", sigma: 2, beta: 0.5 };
  const heston = { type: "heston", v0: 0.04, kappa: 2, theta: 0.04, xi: 0.3, rho: 0 };
  const dividends = [{ time: 0.5, proportion: 0.02 }];
  test.each([
    ["closed-form", "market.assets[0].quanto", option({}, { quanto, volatility: heston })],
    [GRID, "market.assets[0].quanto", option({}, { quanto, volatility: cev })],
    ["binomial", "market.assets[0].quanto.rate", option({}, { quanto: { ...quanto, rate: curve(0.01, 0.02) } })],
    ["binomial", "market.assets[0].dividends", option({}, { dividends })],
    ["closed-form", "market.assets[0].dividends", barrier({ lower: 90 }, { dividends })],
    [GRID, "market.assets[0].dividends", barrier({ lower: 90 }, { dividends })],
    ["closed-form", "product.exercise", barrier({ lower: 90, exercise: "american" })],
    ["closed-form", "product.monitoring", touch({ lower: 90, pays: "at-hit", monitoring: 2 })],
  ])("%s refuses at %s (%#)", (method, path, request) => {
    expect(outcome(request, method)).toMatchObject({ status: 422, path });
  });
});

describe("the past", () => {
  const history = [
    { time: -0.5, value: 80 },
    { time: -0.1, value: 112 },
  ];
  const [past, expired] = [[-0.5, -0.1], { expiry: -0.1, payAt: 1 }];
  const later = Math.exp(-RATE);

  test.each([
    [0, touch({ lower: 90, pays: "at-hit", touched: true })],
    [1, touch({ lower: 100, pays: "at-hit" })],
    [0, touch({ lower: 100, upper: 120, pays: "at-hit", on: "upper" })],
    [later, touch({ lower: 90, upper: 110, pays: "at-expiry", on: "lower", monitoring: past }, { history })],
    [later, touch({ lower: 70, pays: "if-untouched", monitoring: past }, { history })],
    [3, barrier({ lower: 100, rebate: 3, rebateAt: "hit" })],
    [3 * later ** 2, barrier({ lower: 90, rebate: 3, touched: true, payAt: 2 })],
    [12 * later, option(expired, { history })],
    [12 * later, barrier({ ...expired, knock: "in", lower: 85, monitoring: past }, { history })],
    [4 * later, option({ ...expired, type: "asian", right: "put", fixings: past }, { history })],
    [32 * later, option({ ...expired, type: "lookback", strike: "floating", monitoring: past }, { history })],
    [10 * later, option({ type: "lookback", strike: 70, monitoring: [-0.5] }, { history })],
  ])("has settled a value of %d (%#)", (value, request) => {
    for (const method of METHODS) expect(price(request, method)).toBeCloseTo(value, 12);
  });

  test("a hit that is assumed is warned of, and no other", () => {
    const warnings = (product) =>
      referencePrice(ReferenceRequest.parse({ ...barrier({ lower: 105, ...product }), method: "closed-form" }))
        .warnings;
    expect(warnings({ monitoring: [1] })).toMatchObject([{ code: "assumed-touched" }]);
    expect(warnings({ monitoring: [1], touched: false })).toBeUndefined();
    expect(warnings({})).toBeUndefined();
  });
});
