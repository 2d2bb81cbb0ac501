import { expect, test } from "vitest";
import { normalCdf } from "../../src/statistics/normal.js";
import { CALL, expectHeld, HESTON, holds, JUMPS, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";
import { call, digital, hestonCall } from "./formulas.js";
import { A, B, byPath, curve, DIGITAL, moved, namedIn, script, several, slopeOf } from "./support.js";

const server = useServer();
const riskOf = (product, market, simulation = { paths: 32_768 }) =>
  server.price({ product, market, sensitivities: true, simulation });

test.each([1e-5, 3e-4])("the derivative by a xi of %d is that of the Fourier price", async (xi) => {
  const [market, path] = [marketOf({ volatility: { ...HESTON, xi } }), `${A}.volatility.xi`];
  expectHeld(byPath(await riskOf(CALL, market))[path], slopeOf(hestonCall, market, path), 1e-3);
});

test("an intensity so small that no path jumps is warned of", async () => {
  const answer = await riskOf(DIGITAL, marketOf({ jumps: { ...JUMPS, intensity: 1e-5 } }));
  expect(namedIn(answer, "unreliable-error")).toContain(`${A}.jumps.intensity`);
});

test("so are the numbers of an asset that pays on no path", async () => {
  const answer = await riskOf(script("pay(max(A - 100, 0) - 1000 * max(30 - B, 0))"), several(2, 0));
  expect(namedIn(answer, "unreliable-error")).toEqual(expect.arrayContaining([`${B}.spot`, `${B}.volatility`]));
  expectHeld(byPath(answer)[`${A}.spot`], slopeOf(call, marketOf(), `${A}.spot`));
});

test("neither pillar beside a stretch with no forward variance has a derivative", async () => {
  const quanto = { rate: 0.01, fxVolatility: 0.1, correlation: 0.5 };
  const answer = await riskOf(CALL, marketOf({ volatility: curve(0.25, 0.4, 1, 0.2), quanto }));
  expect(namedIn(answer, "no-derivative")).toEqual([`${A}.volatility[0].value`, `${A}.volatility[1].value`]);
});

test("nor has the spot of an asset that stands still on its strike, while another moves", async () => {
  const market = moved(several(2), { "market.rate": 0, [`${B}.spot`]: 100, [`${B}.volatility`]: 0 });
  const answer = await riskOf(script("pay(max(A - 100, 0) + max(B - 100, 0))"), market);
  expect(namedIn(answer, "no-derivative")).toContain(`${B}.spot`);
  expectHeld(byPath(answer)[`${A}.spot`], slopeOf(call, market, `${A}.spot`));
});

// A 95% interval misses on more than 5 of 30 seeds with a chance of 0.3%.
test.each([
  ["a digital", DIGITAL, digital],
  ["one deep in the money", { ...DIGITAL, strike: 45 }, (market) => digital(market, { strike: 45 })],
  ["a jump with all of one side at the threshold", script("if (max(S - 100, 0)) pay(1)"), digital],
])("the intervals of %s hold on at least 25 of 30 seeds", async (_, product, formula) => {
  const answers = [];
  for (let seed = 1; seed <= 30; seed++) answers.push(await riskOf(product, marketOf(), { seed }));
  for (const path of ["market.rate", `${A}.spot`, `${A}.volatility`]) {
    const truth = slopeOf(formula, marketOf(), path);
    const isHonest = (answer) =>
      holds(byPath(answer)[path], truth, 1e-6 * Math.abs(truth)) || namedIn(answer, "unreliable-error").includes(path);
    expect(answers.filter(isHonest).length, path).toBeGreaterThanOrEqual(25);
  }
});

test("a price that is absorbed at 0 has the derivatives of the method of images", async () => {
  // With no rate and β = 0 it is a Brownian motion, so a call is Bachelier's less that on the spot's mirror image.
  const bachelier = (gap, deviation) =>
    gap * normalCdf(gap / deviation) + (deviation * Math.exp(-((gap / deviation) ** 2) / 2)) / Math.sqrt(2 * Math.PI);
  const formula = ({ assets: [{ spot, volatility }] }) =>
    bachelier(spot - 80, volatility.sigma) - bachelier(-spot - 80, volatility.sigma) - spot + 80;
  const market = marketOf({ volatility: { type: "cev", sigma: 70, beta: 0 } }, 0);
  const rows = byPath(await riskOf({ ...CALL, right: "put", strike: 80 }, market, { paths: 16_384, steps: 128 }));
  for (const path of [`${A}.spot`, `${A}.volatility.sigma`])
    expectHeld(rows[path], slopeOf(formula, market, path), 0, path);
});
