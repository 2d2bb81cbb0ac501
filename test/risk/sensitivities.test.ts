import { describe, expect, test } from "vitest";
import { CALL, codesOf, expectHeld, HESTON, JUMPS, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { call, callAfterCash, digital, discount, downAndOut, exchange, hestonCall } from "./formulas.js";
import {
  A,
  B,
  byPath,
  curve,
  DIGITAL,
  EXCHANGE,
  expectSlopes,
  HULL_WHITE,
  moved,
  namedIn,
  script,
  several,
  slopeOf,
} from "./support.js";

const server = useServer();
const riskOf = (product, market, simulation = {}, rest = {}) =>
  server.price({ product, market, sensitivities: true, simulation: { paths: 16_384, ...simulation }, ...rest });

const QUANTO = { rate: curve(0.5, 0.01, 2, 0.02), fxVolatility: 0.12, correlation: -0.3 };
const MATRIX = [
  [1, 0.5, 0.2],
  [0.5, 1, 0],
  [0.2, 0, 1],
];

describe.each([
  [
    "curves",
    marketOf(
      { volatility: curve(0.25, 0.3, 0.75, 0.25, 2, 0.24), dividendYield: curve(0.3, 0.01, 0.6, 0.02) },
      curve(0.5, 0.03, 2, 0.04, 5, 0.05),
    ),
    9,
  ],
  ["a quanto", marketOf({ quanto: QUANTO }), 7],
  ["a future", marketOf({ future: true }), 3],
  ["proportional dividends", marketOf({ dividends: [0, 0.3, 1, 2].map((time) => ({ time, proportion: 0.02 })) }), 7],
  ["jumps", marketOf({ jumps: JUMPS }), 6],
  ["Hull-White", marketOf({}, HULL_WHITE), 6],
])("with %s, every number has the closed form's derivative", (_, market, count) => {
  test.each([
    ["a call", CALL, call],
    ["a digital", DIGITAL, digital],
  ])("for %s", async (_name, product, formula) => {
    const answer = await riskOf(product, market);
    expect([answer.sensitivities.length, answer.warnings]).toEqual([count, []]);
    expectSlopes(answer, formula, market, { widest: 0.1 });
  });
});

test.each([
  ["one correlation", EXCHANGE, several(2), exchange],
  ["a matrix of correlations", script("pay(max(A - B, 0))"), several(3, MATRIX), exchange],
  ["a cash dividend", CALL, marketOf({ dividends: [{ time: 0.5, amount: 3 }] }), callAfterCash],
  [
    "a continuous barrier",
    { ...CALL, type: "barrier", knock: "out", lower: 90, monitoring: "continuous" },
    marketOf({ dividendYield: 0.02 }),
    (market) => downAndOut(market, 90),
  ],
  ["a script's low", script("if (low(S) > 90) pay(max(S - 100, 0))"), marketOf(), (market) => downAndOut(market, 90)],
  [
    "a later payment",
    { ...CALL, payAt: 2 },
    marketOf({}, curve(1, 0.03, 2, 0.05)),
    (market) => (call(market) * discount(market, 2)) / discount(market, 1),
  ],
  [
    "a live Asian with one fixing left",
    { ...CALL, type: "asian", fixings: [-0.5, -0.25, 1] },
    marketOf({ spot: 103, history: curve(-0.5, 95, -0.25, 105) }),
    (market) => call(market) / 3,
  ],
])("the derivatives with %s are the formula's", async (_, product, market, formula) => {
  const answer = await riskOf(product, market);
  expect(answer.warnings).toEqual([]);
  expectSlopes(answer, formula, market, { widest: 0.1 });
});

test("Heston's parameters have the derivatives of the Fourier price", async () => {
  const market = marketOf({ volatility: HESTON });
  expectSlopes(await riskOf(CALL, market), hestonCall, market, { slack: 1e-3 });
});

test("the nodes of a flat local surface share out Black's vega, and those after expiry have none", async () => {
  const values = Array(3).fill([0.2, 0.2, 0.2]);
  const volatility = { type: "local", times: [0, 1, 2], spots: [80, 100, 120], values };
  const { sensitivities } = await riskOf(CALL, marketOf({ volatility }), { paths: 4096 });
  const nodes = sensitivities.filter(({ path }) => path.includes("values"));
  const total = (field) => nodes.reduce((sum, node) => sum + node[field], 0);
  const vega = slopeOf(call, marketOf(), `${A}.volatility`);
  expect(Math.abs(total("value") - vega)).toBeLessThan(5 * total("standardError"));
  expect(total("standardError")).toBeLessThan(0.02 * vega);
  expect(nodes.map(({ value }) => Math.sign(value))).toEqual([1, 1, 1, 1, 1, 1, 0, 0, 0]);
});

test("times, grids, history and empirical returns have no row, and a matrix lists its upper triangle", async () => {
  const assets = [
    { spot: 100, volatility: { type: "local", times: [0], spots: [90, 110], values: [[0.2, 0.2]] } },
    { spot: 100, volatility: { type: "empirical", returns: [-0.1, 0, 0.1], periodsPerYear: 4 } },
    { spot: 100, volatility: curve(1, 0.2), dividends: [{ time: 0.5, amount: 1 }], history: curve(-1, 90) },
  ];
  const product = { ...CALL, underlying: { type: "basket" } };
  const answer = await riskOf(product, { rate: 0.05, assets, correlation: MATRIX }, { paths: 256, measureBias: false });
  expect(Object.keys(byPath(answer))).toEqual([
    "market.rate",
    `${A}.spot`,
    `${A}.volatility.values[0][0]`,
    `${A}.volatility.values[0][1]`,
    `${B}.spot`,
    "market.assets[2].spot",
    "market.assets[2].volatility[0].value",
    "market.assets[2].dividends[0].amount",
    "market.correlation[0][1]",
    "market.correlation[0][2]",
    "market.correlation[1][2]",
  ]);
});

test("asking for sensitivities does not change the price, and their intervals follow the settings", async () => {
  const simulation = { paths: 4096, confidence: 0.99 };
  const plain = await server.price({ product: DIGITAL, market: marketOf(), simulation });
  const [measured, unmeasured] = await Promise.all(
    [true, false].map((measureBias) => riskOf(DIGITAL, marketOf(), { ...simulation, measureBias })),
  );
  expect([measured.price, plain.sensitivities]).toEqual([plain.price, undefined]);
  expect(measured.sensitivities[0]).toMatchObject({
    confidenceInterval: { level: 0.99 },
    biasBound: expect.any(Number),
  });
  expect(unmeasured.sensitivities[0]).not.toHaveProperty("biasBound");
});

test("with five assets, delta, vega and rho come from the same sweep", async () => {
  const market = several(5);
  const { greeks, sensitivities } = await server.price({
    product: script("pay(max(A - B, 0))"),
    market,
    greeks: ["delta", "gamma", "vega", "rho"],
    simulation: { paths: 4096 },
  });
  expect([greeks.delta[0], greeks.vega[0], greeks.rho, greeks.gamma[0]].map(({ method }) => method)).toEqual([
    "adjoint",
    "adjoint",
    "adjoint",
    "pathwise-difference",
  ]);
  for (const asset of market.assets.keys()) {
    expectHeld(greeks.delta[asset], slopeOf(exchange, market, `market.assets[${asset}].spot`), 1e-6);
    expectHeld(greeks.vega[asset], slopeOf(exchange, market, `market.assets[${asset}].volatility`), 1e-6);
  }
  expectHeld(greeks.rho, 0, 1e-5);
  expect(sensitivities).toBeUndefined();
});

test("each of 17 assets gets its own derivatives, though their nudges are traced together", async () => {
  const assets = Array.from({ length: 17 }, (_, i) => ({ name: `X${i}`, spot: 100 + i, volatility: 0.1 + i / 100 }));
  const market = { rate: 0.05, correlation: 0.3, assets };
  const calls = script(assets.map(({ name }, i) => `pay(${1.5 ** i} * max(${name} - 100, 0))`).join(";"));
  const formula = (own) => assets.reduce((total, _, asset) => total + 1.5 ** asset * call(own, { asset }), 0);
  expectSlopes(await riskOf(calls, market, { paths: 4096 }), formula, market, { widest: 0.1 });
});

describe("a number without a derivative", () => {
  test.each([
    [`${A}.volatility`, 0, marketOf(), CALL, call],
    [`${A}.jumps.intensity`, 0, marketOf({ jumps: JUMPS }), CALL, call],
    [`${A}.jumps.stdev`, 0, marketOf({ jumps: JUMPS }), CALL, call],
    [`${A}.volatility.xi`, 0, marketOf({ volatility: HESTON }), CALL, hestonCall],
    [`${A}.quanto.correlation`, -1, marketOf({ quanto: QUANTO }), CALL, call],
    [`${A}.dividends[0].amount`, 0, marketOf({ dividends: [{ time: 0.5 }] }), CALL, call],
    ["market.rate.volatility", 0, marketOf({}, HULL_WHITE), CALL, call],
    ["market.correlation", 1, several(2), EXCHANGE, exchange],
  ])("is named and left out, and the rest hold: %s at %d", async (path, value, usual, product, formula) => {
    const market = moved(usual, { [path]: value });
    const answer = await riskOf(product, market, { paths: 4096 });
    expect(answer.warnings).toEqual([{ code: "no-derivative", message: expect.stringContaining("end of its range") }]);
    expect([namedIn(answer, "no-derivative"), byPath(answer)[path]]).toEqual([[path], undefined]);
    expectSlopes(answer, formula, market, { slack: 1e-4, widest: 0.1 });
  });

  test("is any correlation that a singular matrix pins down", async () => {
    const twins = [
      [1, 0.5, 0, 0],
      [0.5, 1, 0, 0],
      [0, 0, 1, 1],
      [0, 0, 1, 1],
    ];
    const market = several(4, twins);
    const answer = await riskOf(script("pay(max(A - B, 0) + 0 * C + 0 * D)"), market, { paths: 4096 });
    expect(namedIn(answer, "no-derivative").sort()).toEqual(
      ["[0][2]", "[0][3]", "[1][2]", "[1][3]", "[2][3]"].map((entry) => `market.correlation${entry}`),
    );
    expect(byPath(answer)).toHaveProperty(["market.correlation[0][1]"]);
    expectSlopes(answer, exchange, market, { widest: 0.1 });
  });

  test.each([
    ["a call that expires today at the money", { ...CALL, expiry: 0 }],
    ["a condition on today's spot", { ...script(""), events: [{ at: [0], do: "if (S > 100) pay(1)" }] }],
  ])("is the spot, for %s", async (_, product) => {
    const answer = await riskOf(product, marketOf(), { paths: 256 });
    expect(namedIn(answer, "no-derivative")).toEqual([`${A}.spot`]);
    expect(answer.warnings.at(-1).message).toContain("kink or a jump");
  });
});

describe("limits", () => {
  const QUICK = { paths: 2, sampler: "pseudo", techniques: [], measureBias: false };
  const refusalOf = async (request) => {
    const response = await server.post("price", { ...request, sensitivities: true });
    expect(response.statusCode).toBe(422);
    return response.json().errors[0];
  };

  test("a market of over 50,000 numbers is refused", async () => {
    const grid = Array.from({ length: 160 }, (_, i) => (i + 1) / 2);
    const volatility = { type: "local", times: grid, spots: grid, values: grid.map(() => grid.map(() => 0.2)) };
    const market = { rate: 0.05, correlation: 0, assets: Array(2).fill({ spot: 100, volatility }) };
    expect(await refusalOf({ product: EXCHANGE, market, simulation: { ...QUICK, steps: 1 } })).toEqual({
      path: "sensitivities",
      message: expect.stringContaining("51204 numbers, and the limit is 50000"),
    });
  });

  test("so is a path of over 500,000 steps times states", async () => {
    const names = Array.from({ length: 60 }, (_, i) => `x${i}`);
    const product = {
      ...script(`pay(${names.join(" + ")})`),
      variables: Object.fromEntries(names.map((name, i) => [name, i + 1])),
    };
    product.events.unshift({ at: 10_000, do: names.map((name) => `${name} = sqrt(${name} + S)`).join(";") });
    const { message } = await refusalOf({ product, market: marketOf(), simulation: QUICK });
    expect(message).toContain("more than 500000 steps times states");
  });

  test("a time limit leaves sensitivities that say so", async () => {
    const answer = await riskOf(CALL, marketOf(), { ...QUICK, paths: 1e10, timeLimitMs: 50 });
    expect(codesOf(answer)).toContain("not-converged");
    expect(answer.simulation.converged).toBe(false);
    expect(Object.keys(byPath(answer))).toEqual(["market.rate", `${A}.spot`, `${A}.volatility`]);
  });
});
