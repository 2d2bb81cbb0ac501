import { expect, test } from "vitest";
import { CALL, CRUDE, codesOf, expectNear, HESTON, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const PUT = { ...CALL, right: "put" };
const WATCHED = { ...CALL, type: "barrier", knock: "out", monitoring: "continuous" };
const LOOKBACK = { type: "lookback", right: "put", strike: "floating", expiry: 1, monitoring: "continuous" };
const forward = (time) => 100 * Math.exp(0.05 * time);

test.each([
  [
    "zero volatility, Asian",
    { ...CALL, type: "asian", fixings: 2 },
    { volatility: 0 },
    ((forward(0.5) + forward(1)) / 2 - 100) * Math.exp(-0.05),
  ],
  [
    "zero volatility, a barrier on the forward path",
    { ...WATCHED, upper: 103, rebate: 2 },
    { volatility: 0 },
    2 * Math.exp(-0.05),
  ],
  ["zero volatility, lookback", { ...LOOKBACK, right: "call" }, { volatility: 0 }, 100 - 100 * Math.exp(-0.05)],
  ["zero expiry, Asian", { ...CALL, type: "asian", strike: 90, expiry: 0, fixings: 3, pastFixings: [80] }, {}, 5],
  ["zero expiry, American", { ...PUT, strike: 107, expiry: 0, exercise: "american" }, {}, 7],
  ["a spot on the barrier", { ...WATCHED, lower: 100, rebate: 3 }, {}, 3 * Math.exp(-0.05)],
  ["all fixings past", { ...CALL, type: "asian", fixings: [], pastFixings: [100, 120] }, {}, 10 * Math.exp(-0.05)],
])("%s is exact, without a warning", async (_, product, asset, truth) => {
  const answer = await server.price({ product, market: marketOf(asset) });
  expect(answer).toMatchObject({ price: expect.closeTo(truth, 10), standardError: 0, warnings: [] });
});

test.each([
  ["150% volatility", CALL, marketOf({ volatility: 1.5 })],
  ["30 years", { ...PUT, expiry: 30 }, marketOf()],
  ["25 years at 80%", { ...CALL, expiry: 25 }, marketOf({ volatility: 0.8 })],
  ["25 years at 80%, with a barrier", { ...WATCHED, expiry: 25, lower: 40 }, marketOf({ volatility: 0.8 })],
  ["a digital six deviations out", { ...CALL, type: "digital", strike: 340, amount: 1e9 }, marketOf()],
  ["a knock-in five deviations out, over a rebate", { ...WATCHED, knock: "in", upper: 280, rebate: 1 }, marketOf()],
  ["a geometric Asian far out", { ...PUT, type: "asian", average: "geometric", fixings: 12, strike: 55 }, marketOf()],
  ["a barrier below zero", { ...WATCHED, lower: -5 }, marketOf()],
  ["a narrow corridor", { ...WATCHED, strike: 90, lower: 92, upper: 108, expiry: 0.25 }, marketOf()],
  ["a rate equal to the yield", LOOKBACK, marketOf({ dividendYield: 0.05 })],
  ["Feller's condition violated", CALL, marketOf({ volatility: { ...HESTON, xi: 1.2 } })],
  ["xi of 0", CALL, marketOf({ volatility: { ...HESTON, xi: 0 } })],
  ["xi next to 0", { ...CALL, expiry: 1 / 365 }, marketOf({ volatility: { ...HESTON, xi: 1e-5 } })],
  ["rho of −1", PUT, marketOf({ volatility: { ...HESTON, rho: -1 } })],
  ["rho of 1", PUT, marketOf({ volatility: { ...HESTON, rho: 1 } })],
  ["fifty jumps a year", PUT, marketOf({ jumps: { intensity: 50, mean: -0.01, stdev: 0.03 } })],
  [
    "Hull-White without reversion",
    { ...CALL, expiry: 10 },
    marketOf({}, { type: "hull-white", curve: 0.02, meanReversion: 0, volatility: 0.01, correlation: -1 }),
  ],
])("%s matches the closed form, to within 1 percent", async (_, product, market) => {
  const { price } = await server.ask("reference", { product, market, method: "closed-form" });
  const answer = await server.price({ product, market, simulation: { seed: 0 } });
  expectNear(answer, price, answer.biases.length > 0 ? 0.001 * price : 0);
  expect(answer.standardError).toBeLessThan(0.01 * price);
  expect(answer.warnings).toEqual([]);
});

test("an Asian call with a wild tail keeps parity with its put", async () => {
  const asian = { ...CALL, type: "asian", expiry: 25, fixings: 5 };
  const market = marketOf({ volatility: 0.8 }, 0);
  const put = await server.price({ product: { ...asian, right: "put" }, market, simulation: CRUDE });
  const call = await server.price({ product: asian, market });
  expectNear(call, put.price, 5 * put.standardError);
  expect(call.warnings).toEqual([]);
});

test("an option that no path ever brings into the money is worth 0, with a warning", async () => {
  const answer = await server.price({
    product: { ...PUT, strike: 0, exercise: { type: "bermudan", dates: 4 } },
    market: marketOf(),
  });
  expect([answer.price, codesOf(answer)]).toEqual([0, ["unreliable-error"]]);
});

test("one fixing of 0 makes a geometric average 0", async () => {
  const product = { ...PUT, type: "asian", average: "geometric", fixings: 252 };
  expectNear(
    await server.price({
      product,
      market: marketOf({ dividends: [{ time: 1, amount: 1000 }] }),
      simulation: { paths: 1024 },
    }),
    100 * Math.exp(-0.05),
  );
});

test.each([undefined, 50])("a watch on empirical returns sees only the periods' ends, on %s steps", async (steps) => {
  const returns = [-0.08, 0.01, 0.06];
  const growth = Math.exp(0.05 / 4) / (returns.reduce((total, each) => total + Math.exp(each), 0) / 3);
  /** By going through every path. */
  const worth = (spot, left) =>
    spot >= 110
      ? 1
      : left &&
        (returns.reduce((total, each) => total + worth(spot * growth * Math.exp(each), left - 1), 0) / 3) *
          Math.exp(-0.05 / 4);
  const answer = await server.price({
    product: { type: "touch", expiry: 2, upper: 110, monitoring: "continuous", pays: "at-hit" },
    market: marketOf({ volatility: { type: "empirical", returns, periodsPerYear: 4 } }),
    simulation: { steps },
  });
  expectNear(answer, worth(100, 8));
});

test("a barrier that is far off is priced with an error that can be trusted", async () => {
  const product = { ...CALL, type: "barrier", knock: "out", lower: 60, monitoring: 12 };
  const answer = await server.price({ product, market: marketOf() });
  expect(answer.warnings).toEqual([]);
  // Black and Scholes's call. Under a millionth of the paths fall to 60 and still end above 100.
  expectNear(answer, 10.450583572, 1e-5);
});

test("a lookback on dates that is struck at the spot does not pay on every path", async () => {
  const product = { ...CALL, type: "lookback", monitoring: [0, 1] };
  const { cashflows } = await server.price({ product, market: marketOf(), cashflows: true });
  // N(d2)
  expect(cashflows[0].probability).toBeCloseTo(0.5596, 2);
});
