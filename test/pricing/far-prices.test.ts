import { expect, test } from "vitest";
import { CALL, expectHeld, halfWidthOf, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();

const surfaceOf = (spots, values) => ({ type: "local", times: [1], spots, values: [values] });
const QUIET_AT_SPOT = surfaceOf([40, 55, 90, 100], [0.6, 0.2, 0.2, 0.01]);

// The true prices are by finite differences, on the surfaces themselves.
test.each([
  ["30%", 70, 0.1, QUIET_AT_SPOT, { proportion: 0.3 }, 1.57027],
  ["30 in cash", 70, 0.1, QUIET_AT_SPOT, { amount: 30 }, 1.56632],
  ["99%", 1, 1, surfaceOf([0.5, 1, 2, 100], [0.9, 0.5, 0.2, 0.2]), { proportion: 0.99 }, 0.17937],
])(
  "local volatility is read where a dividend of %s takes the price",
  async (_, strike, expiry, volatility, drop, truth) => {
    const market = marketOf({ volatility, dividends: [{ time: expiry / 10, ...drop }] }, 0.03);
    const answer = await server.price({ product: { ...CALL, right: "put", strike, expiry }, market });
    expectHeld(answer, truth, 1e-5);
    expect(halfWidthOf(answer)).toBeLessThan(0.002 * truth);
  },
);

test("assets that share a surface, and not their dividends, each have a table of their own", async () => {
  const assets = [[], [{ time: 0.01, proportion: 0.3 }]].map((dividends) => ({
    spot: 100,
    volatility: QUIET_AT_SPOT,
    dividends,
  }));
  const underlying = { type: "basket", weights: [1e-9, 1] };
  const product = { ...CALL, right: "put", strike: 70, expiry: 0.1, underlying };
  expectHeld(await server.price({ product, market: { rate: 0.03, correlation: 0, assets } }), 1.57027, 1e-5);
});

test("a curve that takes the forward to 0 leaves a put worth its discounted strike", async () => {
  const dividendYield = [
    { time: 0.5, value: -1 },
    { time: 0.5001, value: 1 },
  ];
  const market = marketOf({ volatility: surfaceOf([50, 150], [0.2, 0.2]), dividendYield }, 0.03);
  expect((await server.price({ product: { ...CALL, right: "put" }, market })).price).toBeCloseTo(
    100 * Math.exp(-0.03),
    9,
  );
});
