import { expect, test } from "vitest";
import { CALL, CRUDE, caseOf, expectNear, marketOf } from "../support/requests.js";
import { HEDGES, useTechniques } from "./techniques.js";

const { server, price, expectGain } = useTechniques();

test.each([
  ["clewlow-call", ["antithetic"], 1.5],
  ["clewlow-call", ["spot-control"], 4],
  ["clewlow-call", ["put-call-parity"], 1.5],
  ["clewlow-call", ["importance-sampling"], 8],
  ["clewlow-call", HEDGES, 1000],
  ["digital-asset-put", ["importance-sampling"], 1.5],
  ["clewlow-asian", ["geometric-control"], 800],
  ["clewlow-asian", ["european-control", "put-call-parity", "importance-sampling", "antithetic"], 5],
  ["asian-floating-put", ["geometric-control", "put-call-parity"], 100],
  ["asian-seasoned-ends-early", ["geometric-control"], 100],
  ["clewlow-asian", ["curran-control"], 5000],
  ["asian-floating-put", ["curran-control"], 1000],
  ["asian-seasoned-ends-early", ["curran-control", "put-call-parity", "importance-sampling"], 1000],
  ["pellizzari-basket-4", ["curran-control", "antithetic"], 1000],
  ["basket-asian", ["curran-control"], 500],
  ["heston-put", [...HEDGES, "vega-hedge"], 30],
  ["boyle-s50-16q", ["european-control"], 300],
  ["pellizzari-four-stocks", ["mean-monte-carlo"], 10],
  ["pellizzari-four-stocks", ["importance-sampling"], 5],
  // The first two are the same control here.
  ["pellizzari-basket-4", ["european-control", "geometric-control", "spot-control", "mean-monte-carlo"], 300],
  ["clewlow-spread", ["european-control"], 1000],
  ["basket-asian", ["geometric-control", "mean-monte-carlo"], 100],
  ["hull-white-call", ["put-call-parity", "european-control"], 10],
  ["script-autocallable", ["spot-control", "antithetic"], 1.1],
])("%s with %j is unbiased, and has under 1/%d of the variance", expectGain);

const curveOf = (...values) => values.map((value, i) => ({ time: (i + 1) / 2, value }));
const CURVED = {
  rate: curveOf(0.02, 0.06),
  correlation: -0.3,
  assets: [
    { spot: 100, volatility: curveOf(0.2, 0.45), dividendYield: 0.04 },
    { spot: 80, volatility: curveOf(0.4, 0.3), quanto: { rate: 0.01, fxVolatility: 0.15, correlation: 0.5 } },
  ],
};
const ASIAN = { type: "asian", right: "put", expiry: 1, fixings: [0, 0.1, 0.4, 0.9] };

test.each([
  ["a basket", { ...CALL, strike: 95, underlying: { type: "basket", weights: [0.7, 0.4] } }],
  ["an average spread", { ...ASIAN, strike: 15, underlying: { type: "basket", weights: [1, -1] } }],
  ["an average strike that is paid late", { ...ASIAN, strike: "floating", payAt: 2, underlying: { type: "basket" } }],
])("on curves and a quanto, Curran's control leaves the price and Greeks of %s as they are", async (_, product) => {
  const greeks = ["delta", "vega", "rho", "theta"];
  const figuresWith = async (techniques, seed) => {
    const simulation = { sampler: "sobol", paths: 2 ** 18, techniques, seed };
    const answer = await server.price({ product, market: CURVED, greeks, simulation });
    return [{ ...answer, value: answer.price }, ...greeks.flatMap((name) => answer.greeks[name])];
  };
  const [plain, controlled] = [await figuresWith([], 1), await figuresWith(["curran-control"], 2)];
  for (const [i, { value, standardError }] of plain.entries())
    expect(Math.abs(controlled[i].value - value)).toBeLessThan(
      4 * Math.hypot(standardError, controlled[i].standardError),
    );
});

test("deep in the money, where Curran's control would leave a rare event, auto takes the geometric one", async () => {
  const techniquesAt = async (strike) =>
    (await server.price({ product: { ...CALL, type: "asian", fixings: 12, strike }, market: marketOf() })).simulation
      .techniques;
  expect([await techniquesAt(100), await techniquesAt(70)]).toEqual([["curran-control"], ["geometric-control"]]);
});

test("where one asset can carry a basket alone, auto does without Curran's control", async () => {
  const product = { ...CALL, strike: 150, expiry: 2, underlying: { type: "basket" } };
  const market = { rate: 0.05, correlation: 0.2, assets: [0.3, 0.9].map((volatility) => ({ spot: 100, volatility })) };
  const answer = await server.price({ product, market, simulation: { targetError: 0.02, seed: 1991 } });
  expect(answer.simulation.techniques).not.toContain("curran-control");
  // By quadrature of Black's formula, given the first asset.
  expectNear(answer, 18.667839);
});

test.each(["call", "put"])(
  "an average-strike %s is linear in the spot, and its control leaves no gamma",
  async (right) => {
    for (const volatility of [0.05, 0.1]) {
      const product = { type: "asian", right, strike: "floating", expiry: 1, fixings: 52 };
      const request = { product, market: marketOf({ volatility }), simulation: { paths: 8192 }, greeks: ["gamma"] };
      expect(Math.abs((await server.price(request)).greeks.gamma[0].value)).toBeLessThan(1e-6);
    }
  },
);

test.each(["mueller-european-v10-k45", "mueller-european-v30-k55", "mueller-asian-v20-k50"])(
  "%s has Müller's variance ratio",
  async (id) => {
    const reduced = await price(id, { steps: 16, techniques: ["put-call-parity", "importance-sampling"] });
    const ratio = ((await price(id, CRUDE)).standardError / reduced.standardError) ** 2;
    expectNear(reduced, caseOf(id).price, caseOf(id).uncertainty);
    // The ratio of two variances over 100,000 paths has a standard error of about 1.5%.
    expect(Math.abs(ratio / caseOf(id).varianceRatio - 1)).toBeLessThan(0.075);
  },
);

test.each(["digital-cash-call", "clewlow-asian"])(
  "a drift that follows the elasticity is unbiased on %s",
  async (id) => {
    expectNear(await price(id, { steps: 20, techniques: ["importance-sampling"] }), caseOf(id).price);
  },
);

test.each([
  ["clewlow-call", "geometric-control"],
  ["clewlow-call", "european-control"],
  ["clewlow-call", "vega-hedge"],
  ["clewlow-call", "mean-monte-carlo"],
  ["clewlow-geometric-asian", "geometric-control"],
  ["clewlow-call", "curran-control"],
  ["clewlow-geometric-asian", "curran-control"],
  ["clewlow-geometric-asian", "put-call-parity"],
  ["thesis-american-put", "put-call-parity"],
  ["dividend-above-spot", "put-call-parity"],
  ["best-of-call", "put-call-parity"],
  ["script-cliquet", "delta-hedge"],
])("on %s, %s is refused with a list of those that apply", async (id, technique) => {
  const response = await server.post("price", {
    ...caseOf(id).request,
    simulation: { techniques: ["antithetic", technique] },
  });
  const [{ path, message }] = response.json().errors;
  expect([response.statusCode, path]).toEqual([422, "simulation.techniques[1]"]);
  const listed = message.split("Those that do:")[1];
  expect(listed).toContain("antithetic");
  expect(listed).not.toContain(technique);
});

test("a comparison has a row for each method that applies, with ratios against crude", async () => {
  const { request, price: truth } = caseOf("clewlow-asian");
  const { rows } = await server.ask("compare", { ...request, simulation: { paths: 20_000 } });
  const [crude] = rows;
  expect(crude).toMatchObject({ ...CRUDE, varianceRatio: 1, efficiency: 1 });
  expect(rows.map(({ sampler, techniques }) => `${sampler} ${techniques}`)).toEqual(
    expect.arrayContaining(["pseudo geometric-control", "faure ", "sobol "]),
  );
  for (const row of rows) {
    expectNear(row, truth);
    const [variance, crudeVariance] = [row, crude].map(({ standardError }) => standardError ** 2);
    expect(row.varianceRatio / ((crudeVariance * crude.paths) / (variance * row.paths))).toBeCloseTo(1, 9);
    expect(row.efficiency / ((crudeVariance * crude.elapsedMs) / (variance * row.elapsedMs))).toBeCloseTo(1, 9);
  }
});

test("a comparison keeps its ratios finite without variance, and names a method that does not apply", async () => {
  const request = { product: CALL, market: marketOf({ volatility: 0 }) };
  const { rows } = await server.ask("compare", {
    ...request,
    methods: [{ sampler: "sobol", techniques: ["antithetic"] }],
  });
  expect(rows).toEqual([expect.objectContaining({ varianceRatio: 1, efficiency: expect.any(Number) })]);
  const refused = await server.post("compare", { ...request, methods: [{}, { techniques: ["vega-hedge"] }] });
  expect(refused.json().errors[0].path).toBe("methods[1].techniques[0]");
});
