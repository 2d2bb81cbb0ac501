import { expect, test } from "vitest";
import { CALL, caseOf, expectNear, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const ALL = ["delta", "gamma", "vega", "theta", "rho"];
const first = (greek) => [greek].flat()[0];

test("a digital written as a script gets differences, not a silent zero", async () => {
  const { request, greeks } = caseOf("greeks-digital");
  const product = { type: "script", expiry: 1, events: [{ at: 1, do: "if (S > 120) pay(10)" }] };
  const answer = await server.price({ ...request, product });
  for (const name of ALL) {
    expect(first(answer.greeks[name]).method).toMatch(/^(central-difference|vibrato)$/);
    expectNear(first(answer.greeks[name]), first(greeks[name]), 0.005 * Math.abs(first(greeks[name])), name);
  }
});

test("a basket's deltas satisfy Euler's relation, since its price is homogeneous in the spots and the strike", async () => {
  const { product, market } = caseOf("pellizzari-four-stocks").request;
  const { price, greeks } = await server.price({ product, market, greeks: ["delta"] });
  const digital = await server.price({ product: { ...product, type: "digital", amount: product.strike }, market });
  const held = greeks.delta.reduce((total, { value }, i) => total + value * market.assets[i].spot, 0);
  const standardError = greeks.delta.reduce(
    (total, delta, i) => total + delta.standardError * market.assets[i].spot,
    digital.standardError,
  );
  expectNear({ value: held - digital.price, standardError }, price);
});

test("an asset that the product ignores has Greeks of exactly 0", async () => {
  const { greeks } = await server.price({ ...caseOf("named-underlying").request, greeks: ["delta", "vega"] });
  expect([greeks.delta, greeks.vega].map((each) => each.map(({ value }) => Math.sign(value)))).toEqual([
    [0, -1, 0],
    [0, 1, 0],
  ]);
});

test.each([
  ["empirical-call", "vega"],
  ["empirical-call", "theta"],
  ["zero-expiry", "theta"],
])("on %s, %s is undefined and refused", async (id, greek) => {
  const response = await server.post("price", { ...caseOf(id).request, greeks: [greek] });
  expect(response.json()).toMatchObject({
    status: 422,
    errors: [{ path: "greeks", message: expect.stringMatching(/undefined/) }],
  });
});

test.each([0.99, 0.999])("the gamma of a spread at a correlation of %d is Margrabe's", async (correlation) => {
  const market = { rate: 0.05, correlation, assets: [1, 2].map(() => ({ spot: 100, volatility: 0.2 })) };
  const { greeks } = await server.price({
    product: { ...CALL, strike: 0, underlying: { type: "spread" } },
    market,
    greeks: ["gamma"],
  });
  const deviation = 0.2 * Math.sqrt(2 - 2 * correlation);
  const gamma = Math.exp(-(deviation ** 2) / 8) / Math.sqrt(2 * Math.PI) / (100 * deviation);
  expectNear(greeks.gamma[0], gamma, 0.001 * gamma);
});

const KNOCK_OUT = { ...CALL, type: "barrier", knock: "out", lower: 99.9 };
const scriptOf = (...events) => ({ type: "script", expiry: 1, variables: { on: 0 }, events });

test.each([
  ["a barrier watched today", { ...KNOCK_OUT, monitoring: [0, 0.5, 1] }, { ...KNOCK_OUT, monitoring: 2 }],
  [
    "a script's condition on today's spot",
    scriptOf({ at: [0], do: "on = S > 99.9" }, { at: 1, do: "pay(on * max(S - 100, 0))" }),
    CALL,
  ],
])("%s is settled, and adds nothing to the Greeks", async (_, product, without) => {
  const [{ greeks }, plain] = await Promise.all(
    [product, without].map((each) => server.price({ product: each, market: marketOf(), greeks: ["delta", "gamma"] })),
  );
  for (const name of ["delta", "gamma"])
    expectNear(greeks[name][0], plain.greeks[name][0].value, 5 * plain.greeks[name][0].standardError, name);
});

test("without volatility, a digital near its strike only earns interest", async () => {
  const { price, greeks } = await server.price({
    product: { ...CALL, type: "digital", strike: 105 },
    market: marketOf({ volatility: 0 }),
    greeks: ALL,
  });
  expect(ALL.map((name) => first(greeks[name]).value)).toEqual([
    0,
    0,
    0,
    expect.closeTo(0.05 * price, 6),
    expect.closeTo(-price, 6),
  ]);
});

test("a lookback struck at the spot gets the mean of the Greeks on either side of its kink", async () => {
  const at = async (strike) =>
    (
      await server.price({
        product: { ...CALL, type: "lookback", monitoring: 12, strike },
        market: marketOf(),
        greeks: ["delta", "gamma"],
      })
    ).greeks;
  const [below, here, above] = [await at(99.8), await at(100), await at(100.2)];
  for (const name of ["delta", "gamma"]) {
    const [low, high] = [below[name][0], above[name][0]];
    expectNear(
      here[name][0],
      (low.value + high.value) / 2,
      2.5 * (low.standardError + high.standardError) + 0.002 * high.value,
      name,
    );
  }
});

test("vega holds on a curve with little forward variance to spare", async () => {
  const request = {
    product: { ...CALL, type: "digital" },
    market: marketOf({
      volatility: [
        { time: 0.25, value: 0.39 },
        { time: 1, value: 0.2 },
      ],
    }),
  };
  const { greeks } = await server.price({ ...request, greeks: ["vega"], simulation: { steps: 4, paths: 1e6 } });
  // −e^(−rT) φ(d₂) d₁ / σ, with d₁ = 0.35 and d₂ = 0.15
  expectNear(greeks.vega[0], -0.65667);
});
