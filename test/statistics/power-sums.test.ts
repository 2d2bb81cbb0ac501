import fc from "fast-check";
import { expect } from "vitest";
import { Calls } from "../../src/kernel/calls.js";
import { BLOCK, heap } from "../../src/kernel/heap.js";
import { PowerSums } from "../../src/simulation/power-sums.js";
import { MOMENTS, readMoments } from "../../src/statistics/moments.js";
import { testEachBackEnd } from "../kernel/support.js";

/** The moments of each batch, with one set of calls for them all. */
const summed = (batches) =>
  heap.scope(() => {
    const [[column], calls] = [heap.columns(1), new Calls()];
    const sums = new PowerSums([column], calls);
    calls.seal();
    return batches.map((values) => {
      for (let start = 0; start < values.length; start += BLOCK) {
        const block = values.slice(start, start + BLOCK);
        heap.view(column).fill(NaN).set(block);
        if (start === 0) sums.restart(block.length);
        sums.pad(block.length);
        calls.run(block.length);
      }
      const slot = new Float64Array(MOMENTS);
      sums.write(values.length, slot, 0);
      return readMoments(slot, 0);
    });
  });

function expectMoments(moments, level, offsets) {
  const mean = offsets.reduce((total, offset) => total + offset) / offsets.length;
  expect(moments.count).toBe(offsets.length);
  expect(Math.abs(moments.mean - (level + mean))).toBeLessThanOrEqual(1e-14 * (Math.abs(level) + 1000));
  for (const power of [2, 3, 4]) {
    const [exact, size] = [(x) => x, Math.abs].map((shape) =>
      offsets.reduce((total, offset) => total + shape(offset - mean) ** power, 0),
    );
    expect(Math.abs(moments[`m${power}`] - exact)).toBeLessThanOrEqual(1e-6 * size);
  }
}

testEachBackEnd("batches near 0 and far from it, in any order, have the moments that two passes give", () => {
  const offsets = fc.array(fc.integer({ min: -1000, max: 1000 }), { minLength: 1, maxLength: 600, size: "max" });
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom(0, 2000, -1e12), offsets), { maxLength: 4 }), (batches) => {
      const all = summed(batches.map(([level, own]) => own.map((offset) => level + offset)));
      for (const [i, [level, own]] of batches.entries()) expectMoments(all[i], level, own);
    }),
    { seed: 1, numRuns: 40 },
  );
});

testEachBackEnd("one early loss among many equal payments keeps its variance, and no loss leaves none", () => {
  const offsets = Array.from({ length: 2 ** 16 }, (_, path) => (path === 3 ? -51 : 0));
  const [withLoss, without] = summed([offsets.map((offset) => 100.1 + offset), offsets.map(() => 100.1)]);
  const share = 1 / offsets.length;
  expect(withLoss.mean).toBeCloseTo(100.1 - 51 * share, 9);
  expect(withLoss.m2 / (51 ** 2 * (1 - share))).toBeCloseTo(1, 6);
  expect(withLoss.m4 / (51 ** 4 * (1 - share) * (1 - 3 * share * (1 - share)))).toBeCloseTo(1, 6);
  expect([without.mean, without.m2, without.m4]).toEqual([100.1, 0, 0]);
});
