import { describe, expect, test } from "vitest";
import { CALL, CRUDE, caseOf, expectHeld, HESTON, halfWidthOf, JUMPS, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { call, digital, downAndOut, exchange, hestonCall } from "./formulas.js";
import { A, B, curve, DIGITAL, EXCHANGE, HULL_WHITE, moved, scenariosOf, several } from "./support.js";

const server = useServer();
const simulation = { paths: 8192 };
const MATRIX = [
  [1, 0.5],
  [0.5, 1],
];

const SHOCKS = [
  { [`${A}.spot`]: 80 },
  { [`${A}.spot`]: 100.01 },
  { [`${A}.volatility`]: 0.6, "market.rate": -0.02 },
  { [`${A}.dividendYield`]: 0.03 },
];

test.each([
  ["a call", CALL, marketOf(), call, [...SHOCKS, { [`${A}.volatility`]: 0 }]],
  ["a digital", DIGITAL, marketOf(), digital, SHOCKS],
  [
    "a barrier that a shock crosses",
    { ...CALL, type: "barrier", knock: "out", lower: 90, monitoring: "continuous" },
    marketOf(),
    (market) => downAndOut(market, 90),
    SHOCKS,
  ],
  [
    "either entry of a correlation",
    EXCHANGE,
    several(2, MATRIX),
    exchange,
    [{ "market.correlation[0][1]": 1 }, { "market.correlation[1][0]": -1 }],
  ],
  ["jumps that start", CALL, marketOf({ jumps: { ...JUMPS, intensity: 0 } }), call, [{ [`${A}.jumps.intensity`]: 1 }]],
  [
    "a variance that becomes random",
    CALL,
    marketOf({ volatility: { ...HESTON, xi: 0 } }),
    hestonCall,
    [{ [`${A}.volatility.xi`]: 0.4 }],
  ],
  ["a rate that stops being random", CALL, marketOf({}, HULL_WHITE), call, [{ "market.rate.volatility": 0 }]],
  [
    "a dividend that moves before expiry",
    CALL,
    marketOf({ dividends: [{ time: 2, proportion: 0.1 }] }),
    call,
    [{ [`${A}.dividends[0].time`]: 0.5 }],
  ],
])("the changes for %s are the formula's", async (_, product, market, formula, sets) => {
  const answer = await server.price({ product, market, simulation, scenarios: scenariosOf(...sets) });
  expect([answer.scenarios.length, answer.warnings]).toEqual([sets.length, []]);
  for (const [i, { price, change }] of answer.scenarios.entries()) {
    expectHeld(change, formula(moved(market, sets[i])) - formula(market), 0, JSON.stringify(sets[i]));
    expect(halfWidthOf(change)).toBeLessThan(0.02 * answer.price);
    expect(price).toBe(answer.price + change.value);
  }
});

test("a small change has far less noise than the price, which stays as it was", async () => {
  const request = { product: CALL, market: marketOf(), simulation: { ...simulation, ...CRUDE } };
  const answer = await server.price({ ...request, scenarios: scenariosOf({ [`${A}.spot`]: 100.1 }) });
  expect(answer.scenarios[0].change.standardError).toBeLessThan(answer.standardError / 100);
  expect(answer.price).toBe((await server.price(request)).price);
});

test("an American's rule follows the scenario, as far as exercise today", async () => {
  const { request, price, uncertainty } = caseOf("put-atm-1y");
  const { scenarios } = await server.price({
    product: request.product,
    market: request.market,
    simulation: { paths: 2048 },
    scenarios: scenariosOf({ [`${A}.spot`]: 70 }, { "market.rate": 0 }),
  });
  expectHeld(scenarios[0].change, 30 - price, uncertainty);
  // Without interest it is never exercised early, and at the money a put is worth what a call is.
  expectHeld(scenarios[1].change, call(marketOf({}, 0)) - price, uncertainty);
});

test("ids are any text, and come back in order, up to 1,000", async () => {
  const odd = ["__proto__", "constructor", " ", 'é "\n😀', "=1+1", "2", "1"];
  const ids = [...odd, ...Array.from({ length: 1000 - odd.length }, (_, i) => `still ${i}`)];
  const request = { product: CALL, market: marketOf(), simulation };
  const answer = await server.price({ ...request, scenarios: ids.map((id) => ({ id, set: {} })) });
  const change = { value: 0, standardError: 0, confidenceInterval: { level: 0.95, low: 0, high: 0 } };
  expect(answer.scenarios).toEqual(ids.map((id) => ({ id, price: answer.price, change })));
  expect((await server.price({ ...request, scenarios: [] })).scenarios).toEqual([]);
});

describe("a refusal", () => {
  const market = several(3);
  market.assets[1].volatility = curve(0.5, 0.2, 1, 0.2);
  async function refusalOf(scenarios) {
    const response = await server.post("price", {
      product: { ...CALL, underlying: { type: "basket" } },
      market,
      scenarios,
    });
    return { status: response.statusCode, ...response.json().errors[0] };
  }

  test.each([
    ["spot", 1, 400, "no number at this path"],
    ["product.strike", 1, 400, "no number at this path"],
    ["market.assets[3].spot", 1, 400, "no number at this path"],
    ["market.assets.length", 1, 400, "no number at this path"],
    [`${A}.name`, 1, 400, "no number at this path"],
    [`${A}.jumps.intensity`, 1, 400, "no number at this path"],
    [`${B}.volatility`, 0.2, 400, "no number at this path"],
    [`${A}.volatility`, 20, 400, "Must be below 5"],
    ["market.correlation", 1.5, 400, "Must be at most 1"],
    ["market.correlation", -0.9, 422, "not positive semidefinite"],
    [`${B}.volatility[1].value`, 0.01, 422, "Total variance"],
  ])("of %s at %d names the scenario and the field", async (path, value, status, says) => {
    const scenarios = [
      { id: "calm", set: {} },
      { id: "crash", set: { [path]: value } },
    ];
    expect(await refusalOf(scenarios)).toEqual({
      status,
      path: `scenarios[1].set["${path}"]`,
      message: expect.stringMatching(new RegExp(`^In scenario "crash": .*${says}`)),
    });
  });

  test.each([
    ["an id that is used twice", Array(2).fill({ id: "same", set: {} }), "scenarios[1].id"],
    ["an id of 201 characters", [{ id: "x".repeat(201), set: {} }], "scenarios[0].id"],
    ["1,001 scenarios", scenariosOf(...Array(1001).fill({})), "scenarios"],
    [
      "20,001 numbers in one",
      scenariosOf(Object.fromEntries(Array.from({ length: 20_001 }, (_, i) => [`market.rate[${i}].value`, 0]))),
      "scenarios[0].set",
    ],
  ])("meets %s", async (_, scenarios, path) => {
    expect(await refusalOf(scenarios)).toMatchObject({ status: 400, path });
  });
});
