import { expect, test } from "vitest";
import { CALL, expectNear, HESTON, JUMPS, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const PUT = { ...CALL, right: "put" };
const WATCHED = { ...CALL, type: "barrier", knock: "out", monitoring: "continuous" };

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
