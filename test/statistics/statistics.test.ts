import fc from "fast-check";
import { expect, test } from "vitest";
import { batchAt, batchCount, planBatches } from "../../src/simulation/batching.js";
import { dot, principalComponents } from "../../src/statistics/matrix.js";
import { MOMENTS, mergeInto, momentsOf, readMoments } from "../../src/statistics/moments.js";
import { regress } from "../../src/statistics/regression.js";

const values = fc.array(fc.integer({ min: -1000, max: 1000 }), { minLength: 1, maxLength: 20 });

test("merged moments are those of the whole sample, even on top of a large mean", () => {
  fc.assert(
    fc.property(fc.array(values, { minLength: 1 }), (parts) => {
      const slot = new Float64Array(MOMENTS);
      for (const part of parts) mergeInto(slot, 0, momentsOf(part.map((value) => value + 1e9)));
      const all = parts.flat();
      const mean = all.reduce((total, value) => total + value) / all.length;
      const merged = readMoments(slot, 0);
      expect(merged.mean - 1e9).toBeCloseTo(mean, 5);
      for (const power of [2, 3, 4]) {
        const [exact, size] = [(x) => x, Math.abs].map((shape) =>
          all.reduce((total, value) => total + shape(value - mean) ** power, 0),
        );
        expect(Math.abs(merged[`m${power}`] - exact)).toBeLessThanOrEqual(1e-6 * size);
      }
    }),
    { seed: 1 },
  );
});

test("regression recovers exact slopes, and gives collinear and constant regressors none", () => {
  const column = (value) => Float64Array.from({ length: 50 }, (_, row) => value(row));
  const [a, b] = [column(Math.sin), column(Math.sqrt)];
  const slopes = regress(
    column((row) => 4 + 2 * a[row] - 3 * b[row]),
    [a, column(() => 0.1), b, column((row) => a[row] - b[row])],
  );
  expect(slopes).toEqual([expect.closeTo(2, 9), 0, expect.closeTo(-3, 9), 0]);
});

test("principal components rebuild a singular matrix from as many columns as its rank", () => {
  const matrix = [
    [1, -1, 0.5],
    [-1, 1, -0.5],
    [0.5, -0.5, 1],
  ];
  const rows = principalComponents(matrix);
  expect(rows[0]).toHaveLength(2);
  for (const [i, row] of matrix.entries())
    for (const [j, value] of row.entries()) expect(dot(rows[i], rows[j])).toBeCloseTo(value, 12);
});

test("batches cover each sample exactly once, and quasi-random rounding is less than twofold", () => {
  const demand = fc.record({
    sampler: fc.constantFrom("pseudo", "sobol"),
    samples: fc.integer({ min: 2, max: 200_000 }),
    mayStopEarly: fc.boolean(),
    isSkewed: fc.boolean(),
  });
  fc.assert(
    fc.property(demand, fc.constantFrom(3, 900, 4e4, 1e7), (asked, cost) => {
      const batching = planBatches(asked, cost);
      const reached = new Array(batching.streams).fill(0);
      for (let index = 0; index < batchCount(batching); index++) {
        const { stream, start, count } = batchAt(batching, index);
        if (count > 0 && start !== reached[stream]) return false;
        reached[stream] += count;
      }
      const total = reached.reduce((sum, count) => sum + count);
      return asked.sampler === "pseudo" ? total === asked.samples : total >= asked.samples && total < 2 * asked.samples;
    }),
    { seed: 1, numRuns: 300 },
  );
});
