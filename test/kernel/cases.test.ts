import { afterAll, expect, test } from "vitest";
import { createPricer } from "../../src/pricer.js";
import { CRUDE, marketOf, readCases, withoutTime } from "../support/requests.js";
import { BACK_ENDS } from "./machine.js";

const pricers = BACK_ENDS.map((kernels) => createPricer({ threads: 1, kernels }));
afterAll(() => Promise.all(pricers.map((pricer) => pricer.close())));

const cases = ["core", "models", "exercise", "greeks", "trades"].flatMap(readCases);

/** An answer, or the reason for a refusal. */
async function agreedAnswer(request) {
  const [first, ...others] = await Promise.all(
    pricers.map((pricer) => pricer.price(request).then(withoutTime, ({ message }) => message)),
  );
  for (const [i, other] of others.entries()) expect(other, BACK_ENDS[i + 1]).toEqual(first);
  return first;
}

const QUICK = { measureBias: false };

test.each([
  ["thesis-european", CRUDE],
  ["clewlow-asian", {}],
  ["clewlow-lookback-continuous", { sampler: "faure", techniques: [] }],
  ["barrier-double-out", CRUDE],
  ["pellizzari-basket-4", { sampler: "pseudo", techniques: ["antithetic", "spot-control"] }],
  ["andersen-heston-k100", { ...CRUDE, ...QUICK }],
  ["bates-call", { ...CRUDE, ...QUICK }],
  ["empirical-call", CRUDE],
  ["hull-white-call", CRUDE],
  ["script-autocallable", CRUDE],
  ["bermudan-listed-dates", QUICK],
  ["greeks-digital", {}],
])("%s has the same answer, to the bit, on every back end", async (name, simulation) => {
  const { request } = cases.find(({ id }) => id === name);
  const answer = await agreedAnswer({ ...request, simulation: { ...request.simulation, paths: 1501, ...simulation } });
  expect(answer.price).toBeGreaterThan(0);
});

test("so have the sensitivities to every node of a local surface", async () => {
  const { request } = cases.find(({ id }) => id === "local-put");
  const simulation = { sampler: "pseudo", techniques: ["antithetic"], paths: 1501, steps: 16, ...QUICK };
  expect(await agreedAnswer({ ...request, simulation, sensitivities: true })).toHaveProperty("sensitivities");
});

test.each([
  [
    "is discarded",
    "x = log(S - 100) + 1 / (S > 110 ? 0 : S); pay(x < 1e9 ? x % 3 + pow(-2, S > 105 ? 3 : 0.5 * 4) : 1)",
  ],
  ["is paid", "pay(sqrt(S - 100) / (S > 120 ? 0 : 1))"],
])("so has a script whose NaN or infinity %s", async (fate, code) => {
  const product = { type: "script", expiry: 1, variables: { x: 0 }, events: [{ at: 5, do: code }] };
  const answer = await agreedAnswer({ product, market: marketOf(), simulation: { ...CRUDE, paths: 1001 } });
  expect(typeof answer).toBe(fate === "is paid" ? "string" : "object");
});
