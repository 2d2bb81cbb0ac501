import { expect, test } from "vitest";
import { normalCdf, normalQuantile } from "../../src/graph/expr.js";
import * as stdlib from "../../src/statistics/normal.js";
import { agreed, mapCompiled } from "./support.js";

const everywhere = (formula, values) => agreed(() => mapCompiled(formula, values));

const between = (low, high, count = 20_001) =>
  Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1));

/** The largest error over the values, in units of `allowed`, which is relative. */
function worstError(formula, truth, values, allowed) {
  const results = everywhere(formula, values);
  return values.reduce((worst, x, i) => Math.max(worst, Math.abs(results[i] / truth(x) - 1) / allowed(x)), 0);
}

const exp = (x) => x.exp();
const log = (x) => x.log();

test("exp is as accurate as its argument allows, from underflow to overflow", () => {
  const values = [...between(-708, 709.78), ...between(-2, 2)];
  expect(worstError(exp, Math.exp, values, (x) => (4 + Math.abs(x)) * Number.EPSILON)).toBeLessThan(1);
});

test("exp overflows to infinity and underflows to 0", () => {
  const values = [0, 709.79, 711, 1e300, Infinity, -709, -746, -1e300, -Infinity, NaN];
  expect(everywhere(exp, values)).toEqual([1, Infinity, Infinity, Infinity, Infinity, 0, 0, 0, 0, NaN]);
});

test("log is accurate over all positive doubles, subnormals and the neighbours of 1 included", () => {
  const values = [
    ...between(-744, 709.7).map(Math.exp),
    ...between(0.5, 2, 20_000),
    5e-324,
    Number.MAX_VALUE,
    1 + 2 ** -52,
    1 - 2 ** -53,
  ];
  expect(
    worstError(
      log,
      Math.log,
      values.filter((x) => x !== 1),
      () => 4 * Number.EPSILON,
    ),
  ).toBeLessThan(1);
});

test("log's special values are JavaScript's", () => {
  const values = [1, 0, -0, -1, -5e-324, -Infinity, Infinity, NaN];
  expect(everywhere(log, values)).toEqual(values.map(Math.log));
});

test("the normal CDF keeps its relative accuracy far into the lower tail", () => {
  expect(
    worstError(normalCdf, stdlib.normalCdf, between(-37, 9), (x) => (10 + 2 * x * x) * Number.EPSILON),
  ).toBeLessThan(1);
  expect(everywhere(normalCdf, [0, -40, -Infinity, 40, Infinity, NaN])).toEqual([0.5, 0, 0, 1, 1, NaN]);
});

test("its inverse is accurate in the centre and in both tails", () => {
  const upper = between(-36, -1).map((power) => 1 - Math.exp(power));
  const values = [...between(1e-4, 0.4999), ...between(0.5001, 0.9999), ...between(-400, -1).map(Math.exp), ...upper];
  expect(worstError(normalQuantile, stdlib.normalQuantile, values, () => 1e-14)).toBeLessThan(1);
  // Further out stdlib's inverse is itself off by 8e-14, so its CDF is the check.
  const back = (p) => stdlib.normalCdf(everywhere(normalQuantile, [p])[0]) / p;
  for (const p of [1e-200, 1e-250, 1e-305]) expect(Math.abs(back(p) - 1)).toBeLessThan(2e-12);
  const [middle, low, high] = everywhere(normalQuantile, [0.5, 0, 1]);
  expect([middle, Math.round(low), Math.round(high)]).toEqual([0, -38, 38]);
});
