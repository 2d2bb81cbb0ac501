import { describe, expect, test } from "vitest";
import { livePhoenix } from "../../src/http/trade-examples.js";
import { CALL, codesOf, expectHeld, expectNear, HESTON, halfWidthOf, marketOf } from "../support/requests.js";
import { server } from "./server.js";
import {
  ASIAN,
  discount,
  expectSame,
  HISTORY,
  HULL_WHITE,
  historyOf,
  KNOCK_OUT,
  LOOKBACK,
  PUT,
  QUANTO,
  scriptOf,
  TOUCH,
} from "./support.js";

const PATHS = 4096;

const live = (asset = {}) => marketOf({ history: HISTORY, ...asset });
const priceOf = (product, market = live(), greeks = []) =>
  server.price({ product, market, greeks, simulation: { paths: PATHS } });

const EXPIRED = { expiry: -0.1, payAt: 1 };
const TOUCHED = { ...TOUCH, upper: 110, monitoring: { from: -0.5 } };
const lowSince = (at) => ({ at, since: -0.5, do: "pay(low(S))" });

/** Trades with nothing left to chance. */
test.each([
  ["an expired call", 8 * discount(1), { ...CALL, ...EXPIRED }],
  ["an expired call that is paid today", 8, { ...CALL, ...EXPIRED, payAt: 0 }],
  [
    "an expired floating Asian",
    0.5 * discount(1),
    { ...ASIAN, ...EXPIRED, strike: "floating", fixings: [-0.5, -0.25] },
  ],
  [
    "an expired knock-out",
    8 * discount(1),
    { ...KNOCK_OUT, ...EXPIRED, monitoring: { from: -0.5 } },
    live({ spot: 50 }),
  ],
  [
    "a lookback that has closed",
    10 * discount(1),
    { ...LOOKBACK, monitoring: { from: -0.5, to: -0.2 } },
    live({ spot: 130 }),
  ],
  [
    "a lookback that closes today",
    30 * discount(1),
    { ...LOOKBACK, monitoring: { from: -0.5, to: 0 } },
    live({ spot: 130 }),
  ],
  ["a touch that was hit and paid", 0, { ...TOUCHED, pays: "at-hit" }],
  ["a touch that was hit and is owed", discount(1), { ...TOUCHED, pays: "at-expiry" }],
  ["a touch that is hit today", 1, { ...TOUCH, upper: 100, pays: "at-hit" }],
  ["a European on its last day, paid late", 10 * discount(1), { ...CALL, strike: 90, expiry: 0, payAt: 1 }],
  ["an American on its last day, paid late", 10, { ...CALL, strike: 90, expiry: 0, payAt: 1, exercise: "american" }],
  ["a low that ends today", 100, scriptOf(0, [lowSince([0])])],
  ["a low that restarts and ends today", 100, scriptOf(1, [lowSince([-0.25, 0])])],
  [
    "a high that ends on a fixing whose time is rounded",
    108 * discount(1),
    scriptOf(1, [{ at: [-0.10004, 0.5], since: -0.25, payAt: [1, 1], do: "if (t < 0) pay(high(S))" }]),
  ],
  [
    "coupons that were paid, are due today, and are owed",
    105 + 108 * discount(0.5),
    scriptOf(1, [{ at: [-0.5, -0.25, -0.1], payAt: [-0.4, 0, 0.5], do: "pay(S)" }]),
  ],
  ["a right that is taken today", 11, scriptOf(0, [[[0], "pay(1); exercise(S - 90); pay(3)"]])],
  [
    "a right that is taken today, beside a coupon that is owed",
    50 + 5 * discount(1),
    scriptOf(1, [{ at: [-0.5], payAt: [1], do: "pay(5)" }, [[0, 0.5], "exercise(50)"], [[1], "pay(1)"]]),
  ],
  [
    "variables called low, high, exercise and redeem",
    10 * discount(1),
    scriptOf(1, [[[1], "pay(low + high + exercise + redeem)"]], { low: 1, high: 2, exercise: 3, redeem: 4 }),
  ],
])("%s is worth exactly %d", async (_, truth, product, market) => {
  const answer = await priceOf(product, market);
  expect([answer.price, halfWidthOf(answer)]).toEqual([expect.closeTo(truth, 8), expect.closeTo(0, 8)]);
});

// By Black's formula, with Hull-White's change of measure integrated numerically.
test.each([
  ["a call paid three years late under Hull-White", 8.79261, { ...CALL, payAt: 4 }, marketOf({}, HULL_WHITE)],
  ["the same on a future", 6.13855, { ...CALL, payAt: 4 }, marketOf({ future: true }, HULL_WHITE)],
  ["a quanto under Hull-White", 11.81238, CALL, marketOf({ quanto: QUANTO }, HULL_WHITE)],
  [
    "a quanto whose volatility rises",
    16.07766,
    CALL,
    marketOf({ quanto: QUANTO, volatility: { type: "local", times: [0, 1], spots: [100], values: [[0.05], [0.6]] } }),
  ],
  [
    "a live lookback, which counts today beside its dates,",
    42.12264,
    { ...LOOKBACK, monitoring: [-0.5, 1] },
    live({ spot: 130 }),
  ],
  [
    "a live knock-out, beyond its barrier between dates",
    3.2136,
    { ...KNOCK_OUT, monitoring: [-0.5, 1] },
    live({ spot: 85 }),
  ],
])("%s is worth %d", async (_, truth, product, market) => {
  expectHeld(await priceOf(product, market), truth, 1e-4);
});

test("a scenario that passes a barrier on a day when it is not watched is no hit", async () => {
  const { scenarios } = await server.price({
    product: { ...KNOCK_OUT, strike: 70, monitoring: [1] },
    market: marketOf(),
    scenarios: [{ id: "down", set: { "market.assets[0].spot": 85 } }],
    simulation: { paths: PATHS },
  });
  // A call at 90 and 20 digitals on a spot of 85, less the same on a spot of 100.
  expectHeld(scenarios[0].change, 14.9789 - 30.98186, 1e-4);
});

test("a quanto under Heston drifts by the path's own volatility", async () => {
  // QuantLib 1.29's FdHestonVanillaEngine with an FdmQuantoHelper, on 100 × 200 × 40 points.
  expectHeld(await priceOf(PUT, marketOf({ volatility: HESTON, quanto: QUANTO })), 5.536, 0.005);
});

const BARRIER_PUT = { ...KNOCK_OUT, right: "put", lower: 85 };

// From a trinomial lattice in NumPy, good to 0.01.
test.each([
  [
    "an American knock-out with a rebate",
    6.8363,
    { exercise: "american", rebate: 20, monitoring: { from: 0.25, to: 0.5 } },
  ],
  ["a Bermudan knock-out paid late", 3.5741, { exercise: { type: "bermudan", dates: 4 }, rebate: 3, payAt: 2 }],
])("%s is worth %d", async (_, truth, terms) => {
  expectHeld(await priceOf({ ...BARRIER_PUT, ...terms }), truth, 0.01);
});

test("a state that is NaN, infinite or huge does not upset a rule", async () => {
  const statements = "x = log(S - 100); y = 1 / (S > 100); z = exp(3 * S); exercise(100 - S)";
  const answer = await priceOf(scriptOf(1, [[4, statements]], { x: 0, y: 0, z: 0 }));
  // The quarterly Bermudan put, from the same lattice.
  expectHeld(answer, 5.9566, 0.001);
  expect(halfWidthOf(answer)).toBeLessThan(0.05);
});

// Differences of Reiner and Rubinstein's formulas, and of QuantLib 1.29's analytic barrier and lookback engines.
test.each([
  ["a script's one-touch", 0.1213, scriptOf(1, [[[1], "if (low(S) <= 99) pay(100)"]])],
  ["a script's knock-out", -0.0322, scriptOf(1, [[[1], "if (low(S) > 99) pay(max(S - 100, 0))"]])],
  ["a Bermudan knock-out", -0.0322, { ...KNOCK_OUT, lower: 99, exercise: { type: "bermudan", dates: 2 } }],
  ["a live lookback", 0.0443, { ...LOOKBACK, strike: "floating", monitoring: { from: -0.5 } }],
])("the gamma of %s, just above the level that it watches, is %d", async (_, truth, product) => {
  const market = marketOf({ history: historyOf([-0.5, 99]) });
  const { greeks } = await server.price({ product, market, greeks: ["gamma"], simulation: { paths: 65_536 } });
  expectHeld(greeks.gamma[0], truth, 1e-4);
});

describe("cash flows", () => {
  async function flowsOf(product, market = live(), simulation = {}) {
    const answer = await server.price({
      product,
      market,
      cashflows: true,
      simulation: { paths: PATHS, ...simulation },
    });
    const total = answer.cashflows.reduce((sum, { presentValue }) => sum + presentValue, 0);
    expectHeld(answer, total);
    return answer.cashflows;
  }

  // Each probability is N(d₂), or the reflection principle's.
  test.each([
    ["a call that is paid late", { ...CALL, payAt: 2 }, [[2, 0.55962]]],
    ["a touch that pays at expiry", { ...TOUCH, upper: 110, pays: "at-expiry" }, [[1, 0.67828]]],
    ["a no-touch", { ...TOUCH, upper: 110, pays: "if-untouched" }, [[1, 0.32172]]],
    [
      "coupons that were paid, are owed and are open",
      scriptOf(1, [{ at: [-0.5, -0.1, 0.25, 1], payAt: [-0.4, 0.1, 0.5, 1.5], do: "if (S > 100) pay(3)" }]),
      [
        [0.1, 1],
        [0.5, 0.52989],
        [1.5, 0.55962],
      ],
    ],
    ["a right to a forward's gain", scriptOf(1, [{ at: [1], payAt: [2], do: "exercise(S - 100)" }]), [[2, 0.55962]]],
  ])("%s has the closed form's probabilities", async (_, product, truths) => {
    const rows = await flowsOf(product);
    expect(rows.map(({ time }) => time)).toEqual(truths.map(([time]) => time));
    for (const [i, { time, probability, expected, presentValue }] of rows.entries()) {
      const [, truth] = truths[i];
      expectNear({ value: probability, standardError: Math.sqrt((truth * (1 - truth)) / PATHS) }, truth);
      expect(expected * discount(time)).toBeCloseTo(presentValue, 9);
    }
  });

  test("the chances of a touch that pays at the hit add up to that of a hit", async () => {
    const rows = await flowsOf({ ...TOUCH, upper: 110, pays: "at-hit" });
    const value = rows.reduce((sum, { probability }) => sum + probability, 0);
    expectNear({ value, standardError: Math.sqrt(0.25 / PATHS) }, 0.67828);
  });

  test("they sum to the price of a call that no plain path pays", () => flowsOf({ ...CALL, strike: 300 }));

  test("a certain amount stays as it is under random rates, and has its date", async () => {
    const product = scriptOf("2036-12-18", [
      [[1], "pay(S)"],
      [["2036-12-18"], "pay(100)"],
    ]);
    const market = { ...marketOf({}, HULL_WHITE), valuationDate: "2026-12-18" };
    const [, last] = await flowsOf(product, market, { sampler: "pseudo" });
    expect(last).toMatchObject({ date: "2036-12-18", probability: 1, expected: expect.closeTo(100, 9) });
  });
});

test("a hit that was assumed is warned of, and touched settles it", async () => {
  const product = { ...KNOCK_OUT, monitoring: [1] };
  const answers = await Promise.all(
    [undefined, true, false].map((touched) => priceOf({ ...product, touched }, marketOf({ spot: 85 }))),
  );
  expect(answers.map(codesOf)).toEqual([["assumed-touched"], [], []]);
  for (const [i, truth] of [0, 0, 3.2136].entries()) expectHeld(answers[i], truth, 1e-4);
});

test("the live phoenix among the examples has the value of a plain simulation", async () => {
  // 100,000 paths in NumPy gave 100.353 ± 0.055.
  const answer = await server.price({ ...livePhoenix, simulation: { paths: PATHS } });
  expectSame(answer, { value: 100.353, standardError: 0.055 });
  expect(answer.cashflows[0]).toMatchObject({ date: "2026-12-22", probability: 1, expected: 5 });
});
