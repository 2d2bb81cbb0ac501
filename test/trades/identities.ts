import { expect, test } from "vitest";
import { ALL_GREEKS, CALL, expectHeld, marketOf } from "../support/requests.js";
import { server } from "./server.js";
import {
  ASIAN,
  discount,
  expectSame,
  expectSum,
  HISTORY,
  KNOCK_OUT,
  LOOKBACK,
  MARKETS,
  PUT,
  scriptOf,
  TOUCH,
} from "./support.js";

const SAMPLERS = ["sobol", "pseudo", "faure"];
const WINDOW = { from: 0.25, to: 0.75 };
const CORRIDOR = { ...TOUCH, lower: 85, upper: 120, payAt: 1.5 };
const QUARTERS = [0.25, 0.5, 0.75, 1];

/** Products whose prices add up to a known one. */
const SUMS = {
  "a touch and a no-touch are a bond": {
    parts: ["at-expiry", "if-untouched"].map((pays) => ({ ...TOUCH, upper: 112, monitoring: WINDOW, pays })),
    total: discount(1),
  },
  "so are a corridor's three ends": {
    parts: [
      { ...CORRIDOR, pays: "at-expiry", on: "lower" },
      { ...CORRIDOR, pays: "at-expiry", on: "upper" },
      { ...CORRIDOR, pays: "if-untouched" },
    ],
    total: discount(1.5),
  },
};

/** A built-in, and the same trade as a script. */
const SCRIPTS = {
  "a call that is paid late": [
    { ...CALL, payAt: 3 },
    scriptOf(1, [{ at: [1], payAt: [3], do: "pay(max(S - 100, 0))" }]),
  ],
  "a knock-out in a window": [
    { ...KNOCK_OUT, monitoring: WINDOW },
    scriptOf(1, [{ at: [0.75], since: 0.25, do: "x = low(S)" }, [[1], "if (x > 90) pay(max(S - 100, 0))"]], { x: 0 }),
  ],
  "a touch that is paid on the date of its hit": [
    { ...TOUCH, upper: 110, monitoring: 4, pays: "at-hit" },
    scriptOf(1, [[4, "if (!hit && S >= 110) { pay(1); hit = 1 }"]], { hit: 0 }),
  ],
  "a live lookback": [
    { ...LOOKBACK, monitoring: { from: -0.5 } },
    scriptOf(1, [{ at: [1], since: -0.5, do: "pay(high(S) - 100)" }]),
  ],
  "a Bermudan put": [{ ...PUT, exercise: { type: "bermudan", dates: 2 } }, scriptOf(1, [[2, "exercise(100 - S)"]])],
};

const memory = "owed += 3; if (S >= 107) { pay(owed); owed = 0 }";

/** A trade that is replayed over the history, and the same with its state set by hand. */
const LIVE = {
  "an Asian": [
    { ...ASIAN, fixings: [-0.5, -0.25, ...QUARTERS] },
    { ...ASIAN, fixings: QUARTERS, pastFixings: [110, 105] },
  ],
  "a knock-in that is in": [
    { ...KNOCK_OUT, knock: "in", lower: undefined, upper: 109, monitoring: [-0.5, ...QUARTERS] },
    CALL,
  ],
  "a knock-out that is not out": [
    { ...KNOCK_OUT, monitoring: { from: -0.5 } },
    { ...KNOCK_OUT, touched: false },
  ],
  "a lookback": [
    { ...LOOKBACK, monitoring: { from: -0.3 } },
    { ...LOOKBACK, monitoring: "continuous", pastExtreme: 108 },
  ],
  "a note with one coupon paid and one owed": [
    scriptOf(1, [[[-0.5, -0.25, ...QUARTERS], memory]], { owed: 0 }),
    scriptOf(1, [[QUARTERS, memory]], { owed: 3 }),
  ],
  "a forward start that has started": [
    scriptOf(
      1,
      [
        [[-0.25], "k = S; exercise(1000)"],
        [[1], "pay(max(S - k, 0))"],
      ],
      { k: 0 },
    ),
    { ...CALL, strike: 105 },
  ],
};

const NOTES = ["redeem(100)", "", "exercise(100)"].map((right) => noteOf(right, [0.5], 1));

const IDENTITIES = [
  ...Object.entries(SUMS).map(([name, { parts, total }]) => [
    name,
    parts,
    (...answers) =>
      expectSum(
        answers.map((answer) => [1, answer]),
        total,
      ),
  ]),
  ...Object.entries(SCRIPTS).map(([name, pair]) => [`a script equals ${name}`, pair, expectSame]),
  ...Object.entries(LIVE).map(([name, pair]) => [`replaying ${name} equals setting its state`, pair, expectSame]),
  [
    "callable < plain < puttable",
    NOTES,
    (callable, plain, puttable) => {
      expect(callable.price).toBeLessThan(plain.price);
      expect(plain.price).toBeLessThan(puttable.price);
    },
  ],
];

/** Any identity holds in any market. To save time, each is tried in two, and the markets and samplers take turns. */
const TRIALS = IDENTITIES.flatMap(([name, products, check], row) =>
  [2 * row, 2 * row + 1].map((turn) => {
    const [model, market] = Object.entries(MARKETS)[turn % Object.keys(MARKETS).length];
    return [name, model, SAMPLERS[turn % SAMPLERS.length], market, products, check];
  }),
);

test.each(TRIALS)("%s, under %s, by %s", async (_name, _model, sampler, market, products, check) => {
  // They hold on any steps too.
  const simulation = { paths: 4096, steps: 12, measureBias: false, sampler, techniques: [] };
  check(...(await Promise.all(products.map((product) => server.price({ product, market, simulation })))));
});

/** It pays 2.5 a quarter above 90, and at expiry the lesser of the asset and 100. */
function noteOf(rights, dates, expiry) {
  return scriptOf(expiry, [
    [4 * expiry, "if (S > 90) pay(2.5)"],
    [dates, rights],
    [[expiry], "pay(min(S, 100))"],
  ]);
}

// From a trinomial lattice in NumPy, good to 0.005.
test.each([
  ["redeem(100)", 96.3006],
  ["redeem(100); exercise(92)", 99.6658],
])("a note with %s on each coupon date is worth %d", async (rights, truth) => {
  const product = noteOf(rights, [0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75], 2);
  expectHeld(await server.price({ product, market: marketOf(), simulation: { paths: 4096 } }), truth, 0.005);
});

test.each(["an Asian", "a forward start that has started"])(
  "the Greeks of %s leave its past as it was",
  async (trade) => {
    const request = { market: marketOf({ history: HISTORY }), simulation: { paths: 4096 }, greeks: ALL_GREEKS };
    const [live, byHand] = await Promise.all(LIVE[trade].map((product) => server.price({ ...request, product })));
    for (const name of ALL_GREEKS) expectSame(...[live, byHand].map(({ greeks }) => [greeks[name]].flat()[0]), name);
  },
);

test("in a portfolio, live trades and scripts cancel their twins", async () => {
  const trades = [...Object.values(LIVE), ...Object.values(SCRIPTS)].flatMap((pair, row) =>
    pair.map((product, i) => ({ id: `${row}.${i}`, quantity: 1 - 2 * i, product })),
  );
  const { total } = await server.ask("portfolio", {
    trades,
    market: MARKETS["Black-Scholes"],
    simulation: { paths: 4096 },
  });
  expectSum([[1, total]], 0);
});
