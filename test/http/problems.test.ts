import { expect, test } from "vitest";
import { CALL, HESTON, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer({ threads: 1, maxBodyBytes: 500_000 });
const GOOD = { product: CALL, market: marketOf() };
const product = (change) => ({ product: { ...CALL, ...change } });
const asset = (change) => ({ market: marketOf(change) });
const pair = (change, underlying = { type: "basket" }) => ({
  ...product({ underlying }),
  market: {
    rate: 0.05,
    correlation: 0.5,
    assets: ["A", "B"].map((name) => ({ name, spot: 100, volatility: 0.2 })),
    ...change,
  },
});
const hestons = ["A", "B"].map((name) => ({ name, spot: 100, volatility: HESTON }));

test.each([
  [400, "product.strik", /Did you mean "strike"/, { product: { ...CALL, strike: undefined, strik: 100 } }],
  [400, "market.assets[0].vol", /Did you mean "volatility"/, asset({ vol: 0.2 })],
  [400, "market.assets[0].volatility.kapa", /Did you mean "kappa"/, asset({ volatility: { ...HESTON, kapa: 1 } })],
  [400, "market.assets[0].volatility", /0\.2 means 20%/, asset({ volatility: 20 })],
  [400, "market.assets[0].volatility[0].value", /0\.2 means 20%/, asset({ volatility: [{ time: 1, value: 20 }] })],
  [400, "market.rate", /0\.2 means 20%/, { market: marketOf({}, 5) }],
  [400, "market.assets[0].spot", /Send a number/, asset({ spot: "100" })],
  [400, "market", /Required/, { market: undefined }],
  [400, "product.type", /"vanilla", "digital"/, product({ type: "swap" })],
  [400, "product.expiry", /past/, product({ expiry: -1 })],
  [400, "product.expiry", /calendar date/, product({ expiry: "2027-02-30" })],
  [400, "market.valuationDate", /product.expiry is a date/, product({ expiry: "2027-06-18" })],
  [400, "product.fixings[1]", /after expiry/, product({ type: "asian", fixings: [0.5, 1.5] })],
  [400, "product.fixings", /twice/, product({ type: "asian", fixings: [0.5, 0.5] })],
  [400, "product.fixings", /at most 20000/, product({ type: "asian", fixings: 1e9 })],
  [400, "product.fixings", /nothing to average/, product({ type: "asian", fixings: [] })],
  [400, "product.lower", /cross/, product({ type: "barrier", knock: "out", monitoring: 4, lower: 120, upper: 80 })],
  [400, "simulation.seed", /whole number/, { simulation: { seed: 0.5 } }],
  [422, "simulation.paths", /limit/, { simulation: { paths: 1e15 } }],
  [422, "simulation.steps", /limit is 20000/, { simulation: { steps: 1e9 } }],
  [400, "market.correlation", /Required/, pair({ correlation: undefined })],
  [
    400,
    "market.correlation[0][1]",
    /not symmetric/,
    pair({
      correlation: [
        [1, 0.5],
        [0.4, 1],
      ],
    }),
  ],
  [
    422,
    "market.correlation",
    /not positive semidefinite/,
    pair({ correlation: -0.9, assets: [1, 2, 3].map(() => ({ spot: 1, volatility: 0.2 })) }),
  ],
  [
    400,
    "market.factorCorrelations[0].between[1]",
    /Unknown factor/,
    pair({ factorCorrelations: [{ between: ["A", "B.variance"], value: 0.1 }] }),
  ],
  [
    422,
    "market.factorCorrelations",
    /semidefinite/,
    pair({ assets: hestons, factorCorrelations: [{ between: ["A", "B.variance"], value: 0.9 }] }),
  ],
  [
    422,
    "market.assets[0].volatility[1].value",
    /variance .* falls/,
    asset({
      volatility: [
        { time: 1, value: 0.4 },
        { time: 2, value: 0.2 },
      ],
    }),
  ],
  [400, "product.underlying.weights", /3 weights for 2 assets/, pair({}, { type: "basket", weights: [1, 1, 1] })],
  [400, "product.underlying", /Unknown asset "C".*A, B/, pair({}, "C")],
  [
    400,
    "market.assets[0].volatility.values[0]",
    /2 values/,
    asset({ volatility: { type: "local", times: [0], spots: [1, 2], values: [[0.2]] } }),
  ],
  [
    422,
    "market.assets[0].volatility.periodsPerYear",
    /whole periods/,
    {
      ...product({ expiry: 0.1 }),
      ...asset({ volatility: { type: "empirical", returns: [0, 0.1], periodsPerYear: 12 } }),
    },
  ],
  [422, "market.assets[0].volatility.beta", /bubble/, asset({ volatility: { type: "cev", sigma: 0.01, beta: 2 } })],
])("%i at %s: %s", async (status, path, message, change) => {
  const response = await server.post("price", { ...GOOD, ...change });
  expect([response.statusCode, response.headers["content-type"]]).toEqual([
    status,
    expect.stringContaining("application/problem+json"),
  ]);
  const { errors, ...problem } = response.json();
  expect(errors[0]).toEqual({ path, message: expect.stringMatching(message) });
  expect(problem).toMatchObject({
    type: "about:blank",
    status,
    title: expect.any(String),
    detail: expect.stringContaining(path),
  });
});

test.each([
  [400, /not valid JSON/, '{"product":'],
  [400, /not valid JSON/, ""],
  [400, /Send an object/, "null"],
  [400, /too deeply/, `{"product":${"[".repeat(100_000)}${"]".repeat(100_000)}}`],
  [400, /No field takes over/, `{"greeks":[${"0,".repeat(100_000)}0]}`],
  [413, /500000 bytes/, JSON.stringify({ ...GOOD, padding: "x".repeat(500_000) })],
])("a broken body gets %i, %s, and the server carries on", async (status, detail, body) => {
  const response = await server.post("price", body, { "content-type": "application/json" });
  expect(response.json()).toMatchObject({ status, detail: expect.stringMatching(detail), errors: expect.any(Array) });
  expect((await server.post("price", GOOD)).statusCode).toBe(200);
});

test("an unknown route and a wrong media type are problems too", async () => {
  expect((await server.app.inject("/v1/prize")).json()).toMatchObject({ status: 404 });
  expect((await server.post("price", "a=1", { "content-type": "text/plain" })).json()).toMatchObject({
    status: 415,
    detail: expect.stringContaining("application/json"),
  });
});
