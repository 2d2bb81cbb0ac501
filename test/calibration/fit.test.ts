import { describe, expect, test } from "vitest";
import { calibrate } from "../../src/calibration/calibrate.js";
import { readMarket } from "../../src/market/market.js";
import { DEFAULT_LIMITS } from "../../src/schema/limits.js";
import { black, bumped, contextOf, optionsOn, quotedMarket, reference, skewed } from "./support.js";

const fit = async (market, context = contextOf()) => calibrate(market, context);
const valuesOf = ({ market }) => market.assets[0].volatility.values.flat();
const farthest = (values, from) => Math.max(...values.map((value) => Math.abs(value - from)));

describe("local volatility", () => {
  test("is flat for a single quote", async () => {
    expect(
      farthest(valuesOf(await fit(quotedMarket([{ expiry: 0.7, strike: 120, volatility: 0.31 }]))), 0.31),
    ).toBeLessThan(2e-4);
  });

  test("is the forward volatility where smiles are flat, across a day with an event", async () => {
    const spans = [
      [0.1, 0.2],
      [0.1 + 1 / 365, 0.9],
      [0.25, 0.2],
    ];
    let variance = 0;
    const quotes = spans.flatMap(([end, volatility], i) => {
      variance += volatility ** 2 * (end - (spans[i - 1]?.[0] ?? 0));
      return optionsOn([end]).map((option) => ({ ...option, volatility: Math.sqrt(variance / end) }));
    });
    const { market, assets } = await fit(quotedMarket(quotes));
    const { spots, values } = market.assets[0].volatility;
    const middle = spots.findIndex((spot) => spot > 100);
    for (const [i, [, volatility]] of spans.entries()) expect(values[2 * i][middle] / volatility).toBeCloseTo(1, 1);
    expect(assets[0].maxError).toBeLessThan(1e-3);
  });

  test("finds a displaced diffusion in a future's prices", async () => {
    const quotes = optionsOn([0.25, 0.5, 1]).map(({ expiry, strike, right }) => {
      const price = Math.exp(-0.03 * expiry) * black(right, 200, strike + 100, 0.1 * Math.sqrt(expiry));
      return { expiry, strike, right, price };
    });
    const { spots, values } = (await fit(quotedMarket(quotes, { future: true }))).market.assets[0].volatility;
    const errors = values.flatMap((row) =>
      spots.flatMap((spot, i) => (spot > 88 && spot < 112 ? row[i] - (0.1 * (spot + 100)) / spot : [])),
    );
    expect(errors.length).toBeGreaterThan(20);
    expect(farthest(errors, 0)).toBeLessThan(1.5e-3);
  });

  test("finds one volatility behind a quanto's bids and asks, across a cash and a proportional dividend", async () => {
    const [rate, carry, time, volatility] = [0.06, 0.05, 0.4, 0.25];
    const priceOf = ({ expiry, strike, right }) => {
      let sum = 0;
      for (let z = -7; z < 7; z += 0.05) {
        const before = 100 * Math.exp((carry - volatility ** 2 / 2) * time + volatility * Math.sqrt(time) * z);
        const forward = (0.9 * before - 8) * Math.exp(carry * (expiry - time));
        sum += 0.05 * Math.exp((-z * z) / 2) * black(right, forward, strike, volatility * Math.sqrt(expiry - time));
      }
      return (Math.exp(-rate * expiry) * sum) / Math.sqrt(2 * Math.PI);
    };
    const quotes = optionsOn([1], [-3, -2, -1.3, -0.8, -0.3, 0.3, 1]).map((option) => ({
      ...option,
      bid: 0.99 * priceOf(option),
      ask: 1.01 * priceOf(option),
    }));
    const asset = {
      dividendYield: rate - carry,
      dividends: [
        { time, amount: 8 },
        { time, proportion: 0.1 },
      ],
      quanto: { rate, fxVolatility: 0.2, correlation: 0.7 },
    };
    expect(farthest(valuesOf(await fit(quotedMarket(quotes, { rate: 0, ...asset }))), volatility)).toBeLessThan(3e-4);
  });

  test.each([0.04, -0.03])("keeps a quote that is off by %d from bending the rest, and names it", async (by) => {
    const clean = quotedMarket(skewed([0.25, 0.5, 1]), { name: "ABC" });
    const { assets, warnings } = await fit(bumped(clean, "market.assets[0].volatility.quotes[11].volatility", by));
    const errors = assets[0].quotes.toSpliced(11, 1).map(({ quoted, fitted }) => fitted - quoted);
    expect(farthest(errors, 0)).toBeLessThan(1e-3);
    expect(warnings).toEqual([{ code: "poor-fit", message: expect.stringMatching(/ABC.* 1 of 24 .*quotes\[11\]/) }]);
  });

  test.each([
    ["one quote", (_, i) => i === 11],
    ["an expiry", ({ expiry }) => expiry === 1],
  ])("keeps a great weight on %s from bending the rest", async (_, isHeavy) => {
    const quotes = skewed([0.25, 0.5, 1]).map((quote, i) => ({ ...quote, weight: isHeavy(quote, i) ? 1e9 : 1 }));
    const [{ maxError, quotes: fitted }] = (await fit(quotedMarket(quotes))).assets;
    const errors = fitted.filter(isHeavy).map(({ quoted, fitted }) => fitted - quoted);
    expect(farthest(errors, 0)).toBeLessThan(1e-4);
    expect(maxError).toBeLessThan(1e-3);
  });

  test.each([38, 280])("fits a lone quote at %d, five deviations out", async (strike) => {
    const { assets, warnings } = await fit(quotedMarket([{ expiry: 1, strike, volatility: 0.2 }]));
    expect(warnings).toEqual([]);
    expect(assets[0].maxError).toBeLessThan(1e-3);
  });

  test("fits the weighted mean of two quotes of one option, and only reports one with no weight", async () => {
    const quotes = [
      [0.2, 3],
      [0.204, 1],
      [0.5, 0],
    ].map(([volatility, weight]) => ({ expiry: 1, strike: 100, volatility, weight }));
    const { assets, warnings } = await fit(quotedMarket(quotes));
    for (const { fitted } of assets[0].quotes) expect(fitted).toBeCloseTo(0.201, 4);
    expect(warnings).toEqual([]);
  });
});

test.each([
  ["heston", {}],
  ["bates", { jumps: { intensity: 0.6, mean: -0.15, stdev: 0.12 } }],
])("%s is found again from its own prices", async (model, rest) => {
  const volatility = { type: "heston", v0: 0.03, kappa: 3.5, theta: 0.06, xi: 0.8, rho: -0.65 };
  const known = { rate: 0.03, assets: [{ spot: 100, dividendYield: 0.01, volatility, ...rest }] };
  const quotes = optionsOn([0.1, 0.3, 0.6, 1, 2]).map((option) => ({ ...option, price: reference(known, option) }));
  const { market, assets } = await fit(quotedMarket(quotes, { model, dividendYield: 0.01 }));
  const found = { ...market.assets[0].volatility, ...market.assets[0].jumps };
  for (const [name, value] of Object.entries({ ...volatility, ...rest.jumps }).slice(1))
    expect(found[name] / value, name).toBeCloseTo(1, 1);
  expect(assets[0].maxError).toBeLessThan(3e-5);
});

test.each(["local", "heston"])("%s gives the same bits for quotes in any order", async (model) => {
  const quotes = skewed([0.5, 1]);
  quotes.push({ ...quotes[3], weight: 2 }, { ...quotes[4], volatility: 0.2 });
  const [one, other] = await Promise.all(
    [quotes, quotes.toReversed()].map((each) => fit(quotedMarket(each, { model }))),
  );
  expect(other.market).toEqual(one.market);
  expect(other.assets).toEqual([{ ...one.assets[0], quotes: one.assets[0].quotes.toReversed() }]);
});

test("quotes without a volatility are left out, each with its reason", async () => {
  const call = { expiry: 1, strike: 90, right: "call" };
  const bad = [
    [{ ...call, price: 12 }, /lower no-arbitrage/],
    [{ ...call, price: 101 }, /upper no-arbitrage/],
    [{ ...call, price: -1 }, /lower no-arbitrage/],
    [{ ...call, bid: -1, ask: 31 }, /bid is below 0/],
    [{ ...call, strike: 103.0455, volatility: 1e-5 }, /under 0.2%/],
    [{ ...call, bid: 16, ask: 15 }, /bid is above/],
    [{ ...call, expiry: 0, volatility: 0.2 }, /expired/],
    [{ ...call, volatility: 0 }, /is 0/],
    [{ ...call, strike: 1000, volatility: 0.2 }, /time value/],
  ];
  const { assets, warnings } = await fit(quotedMarket([...bad.map(([quote]) => quote), { ...call, volatility: 0.2 }]));
  for (const [i, [, reason]] of bad.entries()) expect(assets[0].quotes[i].leftOut).toMatch(reason);
  expect(assets[0].quotes[bad.length].fitted).toBeCloseTo(0.2, 4);
  expect(warnings).toEqual([{ code: "quotes-left-out", message: expect.stringContaining("9 of 10") }]);
});

const ONE = { expiry: 1, strike: 100, volatility: 0.2 };
const HULL_WHITE = { type: "hull-white", curve: 0.03, meanReversion: 0.1, volatility: 0.01 };

test.each([
  [422, "market.rate", [ONE], { rate: HULL_WHITE }],
  [422, "jumps", [ONE], { jumps: { intensity: 1, mean: 0, stdev: 0.1 } }],
  [422, "dividends", [ONE], { model: "heston", dividends: [{ time: 0.5, amount: 1 }] }],
  [422, "quotes", [ONE], { dividends: [{ time: 0.5, amount: 200 }] }],
  [422, "quotes", [{ ...ONE, weight: 0 }], {}],
  [400, "quotes[0]", [{ ...ONE, price: 8, right: "call" }], {}],
  [400, "quotes[0].right", [{ expiry: 1, strike: 100, price: 8 }], {}],
  [400, "quotes[0].ask", [{ expiry: 1, strike: 100, right: "put", bid: 8 }], {}],
  [400, "valuationDate", [{ ...ONE, expiry: "2030-01-18" }], {}],
  [400, "quotes", Array.from({ length: 501 }, (_, i) => ({ ...ONE, expiry: 1 + i / 100 })), {}],
])("a %i names %s", async (status, field, quotes, rest) => {
  const refusal = await fit(quotedMarket(quotes, rest)).catch((error) => error);
  expect([refusal.status, refusal.errors[0].path.slice(-field.length)]).toEqual([status, field]);
});

test("quotes that were not fitted are refused, and a market without any is left alone", async () => {
  expect(() => readMarket(quotedMarket([ONE]))).toThrow(/Quotes are fitted before/);
  const [{ market }, context] = [await fit(quotedMarket([ONE])), contextOf()];
  expect((await fit(market, context)).market).toBe(market);
  expect(context.tasks).toEqual([]);
});

test("a fit is shared while it is under way, taken over if its request is given up, and then kept", async () => {
  const market = quotedMarket(skewed([0.4]));
  const stop = new AbortController();
  const contexts = [contextOf({ signal: stop.signal }), contextOf(), contextOf(), contextOf()];
  const [first, ...others] = contexts.slice(0, 3).map((context) => fit(market, context));
  stop.abort(new Error("Gone"));
  await expect(first).rejects.toThrow("Gone");
  const [second, third] = await Promise.all(others);
  expect([third.market, (await fit(market, contexts[3])).market]).toEqual([second.market, second.market]);
  expect(contexts.map(({ tasks }) => tasks.length > 0)).toEqual([false, true, false, false]);
});

test("a fit that gets no thread within the time limit is refused", async () => {
  const run = (_name, _input, signal) =>
    new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  const context = { ...contextOf({ limits: { ...DEFAULT_LIMITS, timeLimitMs: 1 } }), runner: { run } };
  await expect(fit(quotedMarket(skewed([0.3])), context)).rejects.toThrow(/time limit of 1 ms/);
});
