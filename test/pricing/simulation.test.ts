import { expect, test } from "vitest";
import { CALL, CRUDE, caseOf, codesOf, expectNear, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const ASIAN = caseOf("clewlow-asian");
const withSimulation = ({ request }, simulation) => server.price({ ...request, simulation });

test("paths, steps, seed and confidence are honoured", async () => {
  const simulation = { ...CRUDE, paths: 1001, steps: 4, seed: 0, confidence: 0.99 };
  const answer = await withSimulation(ASIAN, simulation);
  // Tenths and quarters of a year share the half and the whole.
  expect(answer.simulation).toEqual({ ...CRUDE, paths: 1001, steps: 12, seed: 0, converged: true });
  // Student's t with 1,000 degrees of freedom.
  expect((answer.confidenceInterval.high - answer.price) / answer.standardError).toBeCloseTo(2.5808, 4);
  expect((await withSimulation(ASIAN, { ...simulation, seed: 1 })).price).not.toBe(answer.price);
});

test("a crude call's error is its payoff's known deviation over the root of the paths", async () => {
  const { standardError } = await server.price({
    product: CALL,
    market: marketOf(),
    simulation: { ...CRUDE, paths: 1e6 },
  });
  // The deviation is 14.719, and its own estimate has a standard error of 0.02.
  expect(Math.abs(standardError * 1000 - 14.719)).toBeLessThan(0.1);
});

test.each(["pseudo", "sobol", "faure"])(
  "%s stops at a target error, or says that the cap came first",
  async (sampler) => {
    const met = await withSimulation(ASIAN, { sampler, targetError: 0.001 });
    expect(met.standardError).toBeLessThanOrEqual(0.001);
    expect(met.standardError).toBeGreaterThan(0.0002);
    expectNear(met, ASIAN.price);
    const capped = await withSimulation(ASIAN, { sampler, targetError: 1e-6, paths: 4096 });
    expect([capped.simulation.paths, capped.simulation.converged, codesOf(capped)]).toEqual([
      4096,
      false,
      ["not-converged"],
    ]);
  },
);

test.each(["pseudo", "sobol"])("a time limit gives the %s estimate so far", async (sampler) => {
  const answer = await withSimulation(ASIAN, { sampler, paths: 1e9, timeLimitMs: 100 });
  expect([answer.simulation.converged, codesOf(answer)]).toEqual([false, ["not-converged"]]);
  expect(answer.simulation.paths).toBeLessThan(1e9);
  expectNear(answer, ASIAN.price);
});

test.each([
  ["nothing pays", { ...CALL, strike: 400 }, {}],
  ["a few paths dominate", { ...CALL, expiry: 25 }, { volatility: 0.8 }],
])("a crude error is called unreliable when %s", async (_, product, asset) => {
  expect(codesOf(await server.price({ product, market: marketOf(asset), simulation: CRUDE }))).toEqual([
    "unreliable-error",
  ]);
});

test("an error of 0 from paths that did not pay does not meet a target at once", async () => {
  const answer = await server.price({
    product: { ...CALL, strike: 210 },
    market: marketOf(),
    simulation: { ...CRUDE, targetError: 0.01 },
  });
  expect(answer.simulation.paths).toBeGreaterThan(50_000);
  expect(answer.price).toBeGreaterThan(0);
});

test("sample paths start at the spot, and their payoffs are the contract's", async () => {
  const { times, paths, payoffs } = await server.ask("paths", {
    product: CALL,
    market: marketOf(),
    paths: 5,
    payoffs: 300,
  });
  expect([times[0], times.at(-1), paths.length, payoffs.length]).toEqual([0, 1, 5, 300]);
  for (const [i, path] of paths.entries()) {
    expect([path[0], path.length]).toEqual([100, times.length]);
    expect(payoffs[i]).toBeCloseTo(Math.max(path.at(-1) - 100, 0) * Math.exp(-0.05), 10);
  }
});
