import { expect, test } from "vitest";
import { CALL, CRUDE, caseOf, expectNear, HESTON, JUMPS, marketOf, withoutTime } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const ALL = ["delta", "gamma", "vega", "theta", "rho"];
const first = (greek) => [greek].flat()[0];

/** Central differences of /v1/reference. `requestAt` gets the spot, the volatility, the rate and the time gone by. */
async function referenceGreeks(requestAt, base, method) {
  const at = async (name, shift) =>
    (
      await server.ask("reference", {
        ...requestAt({ ...base, [name]: base[name] + shift }),
        method,
        steps: method === "closed-form" ? undefined : 800,
      })
    ).price;
  const slope = async (name, step) => ((await at(name, step)) - (await at(name, -step))) / (2 * step);
  const step = base.spot * base.volatility * Math.sqrt(requestAt(base).product.expiry) * 0.03;
  return {
    delta: await slope("spot", step),
    gamma: ((await at("spot", step)) - 2 * (await at("spot", 0)) + (await at("spot", -step))) / step ** 2,
    vega: await slope("volatility", 1e-3),
    theta: await slope("gone", 1e-5),
    rho: await slope("rate", 1e-3),
  };
}

const dates = (count, gone) => Array.from({ length: count }, (_, i) => (i + 1) / count - gone);

test.each([
  ["a one-day call", 100, ({ gone }) => [{ expiry: 1 / 365 - gone }]],
  ["a digital on a spot of 0.9", 0.9, () => [{ type: "digital", strike: 1.05 }]],
  ["a put on a spot of 38,000", 38_000, () => [{ right: "put", strike: 36_000 }]],
  ["a barrier 1% away", 100, () => [{ type: "barrier", knock: "out", lower: 99, monitoring: "continuous" }]],
  [
    "a seasoned lookback",
    100,
    () => [{ type: "lookback", right: "put", strike: "floating", monitoring: "continuous", pastExtreme: 108 }],
  ],
  ["a geometric Asian", 100, ({ gone }) => [{ type: "asian", average: "geometric", fixings: dates(12, gone) }]],
  ["jumps", 100, () => [{}, { jumps: JUMPS }]],
  ["Heston", 100, ({ volatility }) => [{}, { volatility: { ...HESTON, v0: volatility ** 2 } }]],
  [
    "Hull-White",
    100,
    ({ rate }) => [{}, {}, { type: "hull-white", curve: rate, meanReversion: 0.1, volatility: 0.02, correlation: 0.5 }],
  ],
  ["a cash dividend", 100, ({ gone }) => [{}, { dividends: [{ time: 0.4 - gone, amount: 4 }] }], "finite-difference"],
  [
    "local volatility",
    100,
    ({ volatility }) => [
      {},
      { volatility: { type: "local", times: [0], spots: [60, 140], values: [[volatility + 0.05, volatility - 0.05]] } },
    ],
    "finite-difference",
  ],
  [
    "a Bermudan put",
    100,
    ({ gone }) => [{ right: "put", exercise: { type: "bermudan", dates: dates(6, gone) } }],
    "finite-difference",
  ],
])("the Greeks of %s match differences of its reference price", async (_, spot, partsAt, method = "closed-form") => {
  const requestAt = (inputs) => {
    const [product, asset = {}, rate = inputs.rate] = partsAt(inputs);
    return {
      product: { ...CALL, expiry: 1 - inputs.gone, ...product },
      market: marketOf({ spot: inputs.spot, volatility: inputs.volatility, ...asset }, rate),
    };
  };
  const base = { spot, volatility: 0.2, rate: 0.05, gone: 0 };
  const truths = await referenceGreeks(requestAt, base, method);
  const answer = await server.price({ ...requestAt(base), greeks: ALL, simulation: { paths: 65_536 } });
  for (const [name, truth] of Object.entries(truths)) {
    const greek = first(answer.greeks[name]);
    expectNear(greek, truth, (answer.biases.includes("exercise-rule") ? 0.03 : 0.005) * Math.abs(truth), name);
    expect(greek.standardError, name).toBeLessThan(0.1 * Math.abs(truth));
  }
});

test.each([
  "asian-252",
  "clewlow-down-and-out",
  "best-of-call",
  "longstaff-s40-v20-1y",
  "cev-call",
  "script-autocallable",
])("asking for Greeks changes nothing else on %s", async (id) => {
  for (const simulation of [{ paths: 4096 }, { ...CRUDE, targetError: 0.1 }]) {
    const request = { ...caseOf(id).request, simulation };
    const { greeks, ...rest } = await server.price({ ...request, greeks: ALL });
    // So few of 4,096 paths carry the note's first delta that it may warn of that Greek alone.
    const isThin = id === "script-autocallable" && simulation.paths !== undefined;
    const warnings = rest.warnings.filter(({ message }) => !(isThin && message.includes("of greeks.delta[0] to be")));
    expect(withoutTime({ ...rest, warnings })).toEqual(withoutTime(await server.price(request)));
    expect(greeks.delta.map(({ value }) => value !== 0)).toEqual(request.market.assets.map(() => true));
  }
});
