import { describe, expect, test } from "vitest";
import {
  CALL,
  CRUDE,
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

test("without a bias, the interval is the noise alone and measuring changes nothing", async () => {
  const request = { product: { ...CALL, type: "asian", fixings: 12 }, market: marketOf(), greeks: ["delta"] };
  const { biasBound, greeks, ...measured } = await server.price(request);
  const { greeks: plain, ...unmeasured } = await server.price({ ...request, simulation: { measureBias: false } });
  expect([biasBound, greeks.delta[0].biasBound]).toEqual([0, 0]);
  expect(withoutTime(measured)).toEqual(withoutTime(unmeasured));
  expect(greeks.delta[0]).toEqual({ ...plain.delta[0], biasBound: 0 });
});

test.each(["put-atm-1y", "heston-mild-otm-put"])(
  "measureBias: false leaves %s its price, and noise alone",
  async (id) => {
    const [measured, plain] = [
      await priceOf(caseOf(id), FEW),
      await priceOf(caseOf(id), { ...FEW, measureBias: false }),
    ];
    expect(plain).toMatchObject({ price: measured.price, standardError: measured.standardError, warnings: [] });
    expect(plain).not.toHaveProperty("biasBound");
    // Student's t with 31 degrees of freedom.
    expect(halfWidthOf(plain) / plain.standardError).toBeCloseTo(2.0395, 4);
    const { low, high } = measured.confidenceInterval;
    expect(Math.max(high - plain.price, plain.price - low) - halfWidthOf(plain)).toBeCloseTo(measured.biasBound, 12);
  },
);

describe("steps that are sent", () => {
  test.each([
    ["put-atm-1y", 4, caseOf("bermudan-put-4").price],
    ["heston-wild-digital", 2],
    ["local-vol-zigzag", 20],
    ["heston-mild-otm-put", 16],
    ["heston-mild-otm-put", 17],
  ])("are honoured on %s (%d), and their bias is in the interval", async (id, steps, own) => {
    const answer = await priceOf(caseOf(id), { ...FEW, steps });
    expect(answer.simulation.steps).toBe(steps);
    expectHeld(answer, caseOf(id).price);
    if (own) expectNear(answer, own, 0.001);
  });

  test("warn when their bias is above the target", async () => {
    const answer = await priceOf(PUT, { steps: 4, targetError: 0.005 });
    expect([codesOf(answer), answer.simulation.converged]).toEqual([["bias-exceeds-target"], false]);
    expect(answer.biasBound).toBeGreaterThan(0.1);
  });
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
const limited = useServer({ threads: 1, maxSteps: 80 });

test("a high node that no path reaches buys no steps", async () => {
  const stepsWith = async (wing) => {
    const volatility = { type: "local", times: [0], spots: [5, 20, 200], values: [[wing, 0.2, 0.2]] };
    return (await server.price({ product: CALL, market: marketOf({ volatility }), simulation: FEW })).simulation.steps;
  };
  expect(await stepsWith(4)).toBe(await stepsWith(0.2));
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

  test("is the gain itself where exercise today is best, and absent without early exercise", async () => {
    const { bounds } = await priceOf(caseOf("american-put-exercise-now"), { upperBound: true });
    expect(bounds).toEqual({ lower: { value: 40, standardError: 0 }, upper: { value: 40, standardError: 0 } });
    expect(await priceOf(caseOf("clewlow-call"), { upperBound: true })).not.toHaveProperty("bounds");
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

test("comparisons and blotters have the intervals too", async () => {
  const { product, market } = PUT.request;
  const methods = [CRUDE, { sampler: "auto", techniques: "auto" }];
  const { rows } = await server.ask("compare", { product, market, methods, simulation: FEW });
  for (const row of rows) {
    expectHeld(row, PUT.price);
    expect(row.biasBound).toBeGreaterThan(0);
  }

  const file = "right,strike,expiry,spot,volatility,rate,exercise\nput,100,1,100,0.2,0.05,american\n";
  const headers = { "content-type": "text/csv", accept: "application/json" };
  const blotter = (await server.post("blotter?greeks=delta&paths=16384", file, headers)).json();
  const { confidenceInterval, biasBound, greeks } = await server.price({
    product,
    market,
    greeks: ["delta"],
    simulation: FEW,
  });
  expect(blotter.columns.slice(-7).join()).toBe(
    "biases,priceLow,priceHigh,priceBiasBound,deltaLow,deltaHigh,deltaBiasBound",
  );
  expect(blotter.rows[0]).toMatchObject({
    priceLow: confidenceInterval.low,
    priceBiasBound: biasBound,
    deltaHigh: greeks.delta[0].confidenceInterval.high,
  });
});

test("a deep put waits for a dividend that comes soon", async () => {
  const market = marketOf({ spot: 60, dividends: [{ time: 0.02, amount: 2 }] });
  // It is exercised just after the dividend: (100 + 2) e^(−0.05 × 0.02) − 60.
  expectHeld(
    await server.price({ product: PUT.request.product, market, simulation: { paths: 4096 } }),
    41.898051,
    1e-5,
  );
});

test("a deep put waits for negative rates to end", async () => {
  const rate = [
    { time: 0.05, value: 0.01 },
    { time: 0.25, value: -0.02 },
    { time: 10, value: 0.08 },
  ];
  const request = {
    product: { ...PUT.request.product, expiry: 10 },
    market: marketOf({ spot: 40, volatility: 0.15 }, rate),
  };
  // It is exercised where the forward rate turns positive: 100 e^(0.02 × 0.25) − 40.
  expectHeld(await server.price({ ...request, simulation: { paths: 4096 } }), 60.501252, 1e-5);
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

test("the sample payoffs of a Bermudan that is best exercised today are its gain", async () => {
  const product = { ...CALL, right: "put", exercise: { type: "bermudan", dates: [0, 0.5] } };
  const { payoffs } = await server.ask("paths", { product, market: marketOf({ spot: 50 }), payoffs: 100 });
  expect(new Set(payoffs)).toEqual(new Set([50]));
});
