import { expect, test } from "vitest";
import { CALL, CRUDE, codesOf, expectNear, HESTON, JUMPS, marketOf } from "../support/requests.js";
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

test.each([
  ["a call at negative rates", { ...CALL, strike: 80, expiry: 3 }, marketOf({ volatility: 0.03 }, -0.05)],
  ["a call that is never exercised early", CALL, marketOf()],
  ["a put that is seldom in the money", { ...PUT, strike: 65 }, marketOf()],
  ["a put at a high rate and a low volatility", PUT, marketOf({ volatility: 0.1 }, 0.1)],
  ["a call before a dividend on the expiry date", CALL, marketOf({ dividends: [{ time: 1, amount: 10 }] })],
  ["a put before a dividend above the spot", PUT, marketOf({ dividends: [{ time: 0.5, amount: 150 }] })],
])("the American rule loses at most 0.3 percent on %s", async (_, european, market) => {
  const product = { ...european, exercise: "american" };
  const { price } = await server.ask("reference", { product, market, method: "finite-difference" });
  const answer = await server.price({ product, market, simulation: { paths: 16_384 } });
  expectNear(answer, price * 0.9985, 0.0016 * price);
  expect(answer.biases).toContain("exercise-rule");
});

test.each(["laguerre", "hermite", "legendre", "chebyshev", "monomial"])(
  "the %s basis prices Longstaff and Schwartz's put",
  async (family) => {
    const product = { ...PUT, strike: 40, exercise: { type: "bermudan", dates: 50 } };
    for (const degree of [3, 10]) {
      expectNear(
        await server.price({
          product,
          market: marketOf({ spot: 36 }, 0.06),
          simulation: { paths: 8192, basis: { family, degree } },
        }),
        4.4778,
        0.013,
      );
    }
  },
);

test("a regression without rank, on identical assets, gives the one asset's price", async () => {
  const product = { ...PUT, strike: 40, exercise: { type: "bermudan", dates: 50 }, underlying: { type: "worst-of" } };
  const market = { rate: 0.06, correlation: 1, assets: [1, 2, 3].map(() => ({ spot: 36, volatility: 0.2 })) };
  expectNear(await server.price({ product, market, simulation: { paths: 16_384 } }), 4.4778, 0.02);
});

test("an option that no path ever brings into the money is worth 0, with a warning", async () => {
  const answer = await server.price({
    product: { ...PUT, strike: 0, exercise: { type: "bermudan", dates: 4 } },
    market: marketOf(),
  });
  expect([answer.price, codesOf(answer)]).toEqual([0, ["unreliable-error"]]);
});

test.each([
  ["jumps", { jumps: JUMPS }],
  ["a dividend", { dividends: [{ time: 0.5, amount: 6 }] }],
  ["Heston", { volatility: HESTON }],
])("a continuous barrier with %s is the limit of discrete ones", async (_, asset) => {
  const price = (monitoring) =>
    server.price({
      product: { ...WATCHED, lower: 92, monitoring },
      market: marketOf(asset),
      simulation: { paths: 65_536 },
    });
  const [continuous, coarse, fine] = [await price("continuous"), await price(64), await price(1024)];
  // A discrete barrier's error falls as 1/√dates, so 16 times the dates leave a quarter of it.
  const limit = (4 * fine.price - coarse.price) / 3;
  const standardError = Math.hypot(continuous.standardError, (4 * fine.standardError) / 3, coarse.standardError / 3);
  expectNear({ price: continuous.price, standardError }, limit, 0.002 * limit);
});

test("a hundred perfectly correlated assets are one", async () => {
  const market = {
    rate: 0.05,
    correlation: 1,
    assets: Array.from({ length: 100 }, () => ({ spot: 100, volatility: 0.2 })),
  };
  expectNear(
    await server.price({ product: { ...CALL, underlying: { type: "basket" } }, market, simulation: { paths: 8192 } }),
    10.450583572,
  );
});

test.each(["auto", ["european-control"]])(
  "a put that is exercised at once or never is a lower bound with %j",
  async (techniques) => {
    const request = {
      product: { ...PUT, expiry: 5, exercise: { type: "bermudan", dates: 50 } },
      market: marketOf({ volatility: 0.05 }, 0.1),
    };
    const { price } = await server.ask("reference", { ...request, method: "finite-difference" });
    for (const seed of [1, 2, 3, 4])
      expectNear(await server.price({ ...request, simulation: { techniques, seed } }), price, 0.003 * price);
  },
);

test.each([
  [{ ...WATCHED, lower: 90 }, []],
  [{ ...CALL, strike: 0, underlying: { type: "spread" } }, [{ spot: 100, volatility: 0.2 }]],
])("a variance that drifts without noise is the limit of a little noise, on a $type", async (product, others) => {
  const price = (xi) => {
    const { rate, assets } = marketOf({ volatility: { type: "heston", v0: 0.25, kappa: 5, theta: 0.01, xi, rho: 0 } });
    return server.price({
      product,
      market: { rate, assets: [...assets, ...others], correlation: 0.9 },
      greeks: ["theta"],
      simulation: { paths: 16_384 },
    });
  };
  const [still, faint] = [await price(0), await price(1e-4)];
  expectNear(still, faint.price, 5 * faint.standardError + 0.001 * faint.price);
  expectNear(still.greeks.theta, faint.greeks.theta.value, 5 * faint.greeks.theta.standardError);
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

test.each(["fitted", "unit"])(
  "the spot control, %s, is unbiased where a dividend can ruin a CEV price",
  async (controlWeights) => {
    const request = {
      product: PUT,
      market: marketOf({ volatility: { type: "cev", sigma: 3, beta: 0.5 }, dividends: [{ time: 0.5, amount: 90 }] }),
    };
    const { price } = await server.ask("reference", { ...request, method: "finite-difference" });
    expectNear(
      await server.price({ ...request, simulation: { techniques: ["spot-control"], controlWeights, paths: 32_768 } }),
      price,
      0.001 * price,
    );
  },
);
