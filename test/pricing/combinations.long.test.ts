import { describe, expect, test } from "vitest";
import { expectNear, HESTON, JUMPS } from "../support/requests.js";
import { useServer } from "../support/server.js";

// Every product on every underlying under every model, checked by what must hold whatever the model.

const server = useServer();
const [RATE, YIELD, EXPIRY] = [0.04, 0.02, 0.5];
const SPOTS = [100, 90];

const MODELS = {
  "Black-Scholes": {},
  "a volatility curve": {
    volatility: [
      { time: 0.2, value: 0.3 },
      { time: 1, value: 0.2 },
    ],
  },
  "cash dividends": { dividends: [{ time: 0.25, amount: 3 }] },
  Heston: { volatility: { ...HESTON, rho: -0.5 } },
  Merton: { jumps: JUMPS },
  Bates: { volatility: { ...HESTON, rho: -0.5 }, jumps: JUMPS },
  CEV: { volatility: { type: "cev", sigma: 2.5, beta: 0.5 } },
  "local volatility": {
    volatility: {
      type: "local",
      times: [0, 1],
      spots: [70, 130],
      values: [
        [0.35, 0.18],
        [0.3, 0.22],
      ],
    },
  },
  "empirical returns": {
    volatility: { type: "empirical", returns: [-0.1, -0.02, 0.01, 0.03, 0.08], periodsPerYear: 12 },
  },
  "Hull-White": { rate: { type: "hull-white", curve: RATE, meanReversion: 0.1, volatility: 0.02, correlation: 0.3 } },
};

/** Each with a strike, barriers either side of today's level, and that level. */
const UNDERLYINGS = {
  "one asset": { underlying: "A", today: 100 },
  basket: { underlying: { type: "basket" }, today: 95 },
  spread: { underlying: { type: "spread" }, today: 10 },
  "best-of": { underlying: { type: "best-of" }, today: 100 },
  "worst-of": { underlying: { type: "worst-of" }, today: 90 },
};

/** A, B and their sums, delivered at expiry. Only A has the model's dividend, and it is reinvested at no yield. */
function prepaidForwards({ dividends = [] }) {
  const dropped = dividends.reduce(
    (total, { time, amount }) => total + amount * Math.exp(-RATE * time - YIELD * (EXPIRY - time)),
    0,
  );
  const [a, b] = SPOTS.map((spot) => spot * Math.exp(-YIELD * EXPIRY));
  return { "one asset": a - dropped, basket: (a - dropped + b) / 2, spread: a - dropped - b, both: a - dropped + b };
}

describe.each(Object.entries(MODELS))("under %s", (_, { rate = RATE, ...model }) => {
  const assets = SPOTS.map((spot, i) => ({
    name: "AB"[i],
    spot,
    volatility: 0.25,
    dividendYield: YIELD,
    ...(i === 0 && model),
  }));
  const market = { rate, assets, correlation: 0.4 };
  const forwards = prepaidForwards(model);
  const discount = Math.exp(-RATE * EXPIRY);

  /** The price of a sum of products on shared paths. */
  const book = async (legs) => {
    const trades = legs.map(([quantity, product], id) => ({ id, quantity, product: { expiry: EXPIRY, ...product } }));
    return server.ask("portfolio", {
      market,
      trades,
      simulation: { paths: 4096, steps: 12, techniques: [], measureBias: false },
    });
  };

  test("the best and the worst together are both assets' forwards", async () => {
    const { total } = await book(
      ["best-of", "worst-of"].map((type) => [1, { type: "vanilla", right: "call", strike: 0, underlying: { type } }]),
    );
    expectNear(total, forwards.both);
  });

  test.each(Object.entries(UNDERLYINGS))("on %s", async (name, { underlying, today }) => {
    const call = { type: "vanilla", right: "call", strike: today + 2, underlying };
    const put = { ...call, right: "put" };
    const delivered = [
      [1, { ...call, type: "digital", pays: "asset" }],
      [1, { ...put, type: "digital", pays: "asset" }],
    ];
    const expectZero = async (legs, offset = 0) => expectNear((await book(legs)).total, offset);

    if (name in forwards) await expectZero(delivered, forwards[name]);
    await expectZero(
      [
        [1, { ...call, type: "digital" }],
        [1, { ...put, type: "digital" }],
      ],
      discount,
    );
    await expectZero([[1, call], [-1, put], ...delivered.map(([, product]) => [-1, product])], -call.strike * discount);
    await expectZero([
      [1, { ...call, type: "asian", fixings: 1 }],
      [-1, call],
    ]);

    for (const monitoring of [6, "continuous"]) {
      const barrier = { ...call, type: "barrier", monitoring, lower: today - 15, upper: today + 25 };
      const { total, trades } = await book([
        [1, { ...barrier, knock: "in" }],
        [1, { ...barrier, knock: "out" }],
        [-1, call],
        [0, { ...call, type: "lookback", monitoring }],
      ]);
      const [knockIn, knockOut, vanilla, lookback] = trades.map(({ price }) => price);
      expect(Math.abs(total.price)).toBeLessThan(1e-9);
      expect(Math.min(knockIn, knockOut)).toBeGreaterThan(0);
      expect(lookback).toBeGreaterThan(vanilla);
    }

    const deep = { ...put, strike: today + 12 };
    const { total, trades } = await book([
      [1, { ...deep, exercise: "american" }],
      [-1, deep],
    ]);
    expect(total.price).toBeGreaterThan(-5 * total.standardError - 0.005 * trades[1].price);
    expect(trades[0].price).toBeGreaterThanOrEqual(12);
  });
});
