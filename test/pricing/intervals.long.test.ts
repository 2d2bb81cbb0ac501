import { describe, expect, test } from "vitest";
import {
  CALL,
  caseOf,
  codesOf,
  expectHeld,
  expectNear,
  HESTON,
  halfWidthOf,
  marketOf,
  readCases,
  withoutTime,
} from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const oneThread = useServer({ threads: 1 });
const limited = useServer({ threads: 1, maxSteps: 80 });
const PUT = caseOf("put-atm-1y");
const FEW = { paths: 16_384 };
const priceOf = ({ request: { product, market } }, simulation = {}) => server.price({ product, market, simulation });

/** These take many seconds on the default paths. A quarter of the paths may be twice as wide. */
const LONG = /zigzag|barraquand|max-call-american|heston-american|wild|boundary|81\.5/;

test.each(readCases("intervals"))("the interval of $id holds its price, and is narrow", async (item) => {
  const isLong = LONG.test(item.id);
  const answer = await priceOf(item, isLong ? { paths: 32_768 } : item.request.simulation);
  expectHeld(answer, item.price, item.uncertainty);
  expect(halfWidthOf(answer)).toBeLessThan(item.widest.price * (isLong ? 2 : 1));
  expect(answer.biasBound > 0).toBe(answer.biases.length > 0);
});

test.each(readCases("trades"))("the intervals of $id hold its price and its Greeks, and are narrow", async (item) => {
  const { request, price, uncertainty, greeks = {}, widest = { price: 0.02 * Math.abs(price) + 1e-3 } } = item;
  const answer = await server.price(request);
  expectHeld(answer, price, uncertainty);
  expect(halfWidthOf(answer)).toBeLessThan(widest.price);
  // A rule can be measured to lose nothing, as where it is never right to exercise.
  if (answer.biases.length === 0) expect(answer.biasBound).toBe(0);
  for (const [name, truths] of Object.entries(greeks)) {
    for (const [asset, truth] of [truths].flat().entries()) {
      const greek = [answer.greeks[name]].flat()[asset];
      expectHeld(greek, truth, 0.0005 * Math.abs(truth), name);
      expect(halfWidthOf(greek), name).toBeLessThan(0.1 * Math.abs(truth) + 1e-3);
    }
  }
});

test("an American put to 0.0005 is within 0.002", async () => {
  const answer = await priceOf(PUT, { targetError: 0.0005 });
  expect(answer).toMatchObject({ warnings: [], simulation: { converged: true } });
  expect(Math.max(answer.standardError, answer.biasBound)).toBeLessThanOrEqual(0.0005);
  expect(Math.abs(answer.price - PUT.price)).toBeLessThan(0.002);
}, 300_000);

const SKEWED = { type: "local", times: [0], spots: [90, 100, 110], values: [[0.3, 0.2, 0.18]] };

test("a target refines the steps, until a limit comes first", async () => {
  const request = { product: CALL, market: marketOf({ volatility: SKEWED }), simulation: { targetError: 0.0005 } };
  const { price } = await server.ask("reference", { ...request, simulation: undefined, method: "finite-difference" });
  const usual = await server.price({ ...request, simulation: FEW });
  const answer = await server.price(request);
  expect(answer.simulation.steps).toBeGreaterThan(usual.simulation.steps);
  expect([answer.biasBound <= 0.0005, answer.warnings]).toEqual([true, []]);
  expectHeld(answer, price, 1e-4);
  expect(codesOf(await limited.price(request))).toEqual(["bias-exceeds-target"]);
});

test("more dates never make a best-of worth less", async () => {
  // A lattice gives 14.235 for exercise at any time, and 13.902 for 9 dates.
  const { product, market } = caseOf("max-call-2-assets-100").request;
  let before = 13.902;
  for (const dates of [36, 144, 576]) {
    const answer = await server.price({
      product: { ...product, exercise: { type: "bermudan", dates } },
      market,
      simulation: { ...FEW, measureBias: false },
    });
    expect(answer.price).toBeGreaterThan(before - 5 * answer.standardError);
    // The loss to dates falls as their inverse.
    expectNear(answer, 14.235 - (9 / dates) * (14.235 - 13.902), 0.03);
    before = answer.price;
  }
});

describe("upperBound", () => {
  test.each([
    ["longstaff-s36-v20-1y", 0.001],
    ["max-call-3-assets-s100", 0.004],
  ])("brackets %s within %d", async (id, gap) => {
    const { price, uncertainty } = caseOf(id);
    const { lower, upper } = (await priceOf(caseOf(id), { upperBound: true })).bounds;
    expect(lower.value).toBeLessThan(price + 5 * lower.standardError + uncertainty);
    expect(upper.value).toBeGreaterThan(price - 5 * upper.standardError - uncertainty);
    expect(upper.value / lower.value - 1).toBeGreaterThan(0);
    expect(upper.value / lower.value - 1).toBeLessThan(gap);
  });

  test("holds over a poor rule, whose loss the interval allows for", async () => {
    const item = caseOf("max-call-2-assets-s100");
    const basis = { family: "monomial", degree: 1 };
    const { lower, upper } = (await priceOf(item, { upperBound: true, basis })).bounds;
    expect(lower.value).toBeLessThan(item.price - 5 * lower.standardError);
    expect(upper.value).toBeGreaterThan(item.price - 5 * upper.standardError);
    expectHeld(await priceOf(item, { basis }), item.price);
  });

  test("gives the same bits on any threads, under Bates with a dividend", async () => {
    const asset = {
      volatility: HESTON,
      jumps: { intensity: 1, mean: -0.1, stdev: 0.1 },
      dividends: [{ time: 0.4, amount: 2 }],
    };
    const request = {
      product: { ...CALL, right: "put", exercise: { type: "bermudan", dates: 4 } },
      market: marketOf(asset),
      simulation: { ...FEW, upperBound: true },
    };
    const [answer, other] = await Promise.all([server, oneThread].map(({ price }) => price(request)));
    expect(withoutTime(other)).toEqual(withoutTime(answer));
    expect(answer.bounds.upper.value).toBeGreaterThan(answer.bounds.lower.value);
  });
});

test("a sold American widens a portfolio's interval downwards", async () => {
  const { product, market } = PUT.request;
  const trades = [
    { id: "sold", quantity: -10, product },
    { id: "held", product: CALL, quantity: 1 },
  ];
  const answer = await server.ask("portfolio", { market, trades, simulation: { ...FEW, upperBound: true } });
  const { price, confidenceInterval, bounds } = answer.total;
  expectHeld(answer.total, 10.450583572 - 10 * PUT.price);
  expect(price - confidenceInterval.low).toBeGreaterThan(confidenceInterval.high - price);
  const own = answer.trades[0].bounds;
  expect(bounds.upper.value - bounds.lower.value).toBeCloseTo(10 * (own.upper.value - own.lower.value), 9);
  expect(answer.trades[1]).toMatchObject({ biasBound: 0 });
});

test("an American worst-of call beside a fixed price is an up-and-out call with a rebate", async () => {
  // Reiner and Rubinstein's formula, for a barrier at 110 and a rebate of 10.
  const product = { ...CALL, exercise: "american", underlying: { type: "worst-of" } };
  const market = {
    rate: 0,
    correlation: 0,
    assets: [
      { spot: 109, volatility: 0.3 },
      { spot: 110, volatility: 0 },
    ],
  };
  expectHeld(await server.price({ product, market, simulation: { paths: 4096 } }), 9.71404);
});
