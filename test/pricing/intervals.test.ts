import { describe, expect, test } from "vitest";
import {
  CALL,
  CRUDE,
  caseOf,
  codesOf,
  expectHeld,
  expectNear,
  halfWidthOf,
  marketOf,
  withoutTime,
} from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const PUT = caseOf("put-atm-1y");
const FEW = { paths: 16_384 };
const priceOf = ({ request: { product, market } }, simulation = {}) => server.price({ product, market, simulation });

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

test("a high node that no path reaches buys no steps", async () => {
  const stepsWith = async (wing) => {
    const volatility = { type: "local", times: [0], spots: [5, 20, 200], values: [[wing, 0.2, 0.2]] };
    return (await server.price({ product: CALL, market: marketOf({ volatility }), simulation: FEW })).simulation.steps;
  };
  expect(await stepsWith(4)).toBe(await stepsWith(0.2));
});

test("an upper bound is the gain itself where exercise today is best, and absent without early exercise", async () => {
  const { bounds } = await priceOf(caseOf("american-put-exercise-now"), { upperBound: true });
  expect(bounds).toEqual({ lower: { value: 40, standardError: 0 }, upper: { value: 40, standardError: 0 } });
  expect(await priceOf(caseOf("clewlow-call"), { upperBound: true })).not.toHaveProperty("bounds");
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

test("the sample payoffs of a Bermudan that is best exercised today are its gain", async () => {
  const product = { ...CALL, right: "put", exercise: { type: "bermudan", dates: [0, 0.5] } };
  const { payoffs } = await server.ask("paths", { product, market: marketOf({ spot: 50 }), payoffs: 100 });
  expect(new Set(payoffs)).toEqual(new Set([50]));
});
