import { expect, test } from "vitest";
import { BLOCK, heap } from "../../src/kernel/heap.js";
import { PURPOSE, Stream } from "../../src/sampling/stream.js";
import { pseudoNormals } from "../../src/sampling/ziggurat.js";
import { normalCdf } from "../../src/statistics/normal.js";

// Every tolerance is 5 standard errors.

const [column] = heap.columns(1);

function normals(count, seed = 1, index = 0, purpose = PURPOSE.estimate) {
  const [fill, values] = [pseudoNormals(new Stream(seed, purpose, index)), new Float64Array(count)];
  for (let start = 0; start < count; start += BLOCK) {
    fill(column, BLOCK);
    values.set(heap.view(column), start);
  }
  return values;
}

function meanOf(count, term) {
  let total = 0;
  for (let i = 0; i < count; i++) total += term(i);
  return total / count;
}

const sample = normals(2 ** 24);

test.each([
  [1, 0, 1],
  [2, 1, 2],
  [3, 0, 15],
  [4, 3, 96],
  [6, 15, 10_170],
])("moment %i is the normal's", (power, mean, variance) => {
  expect(Math.abs(meanOf(sample.length, (i) => sample[i] ** power) - mean)).toBeLessThan(
    5 * Math.sqrt(variance / sample.length),
  );
});

test("each band holds its share, through the ziggurat's tail on both sides", () => {
  const edges = [-Infinity, -4.6, -4.2, -3.8, -3, -2, -1, -0.3, -0.05, 0, 0.05, 0.3, 1, 2, 3, 3.8, 4.2, 4.6, Infinity];
  const counts = edges.map(() => 0);
  for (const value of sample) counts[edges.findIndex((edge) => value < edge)]++;
  for (let band = 1; band < edges.length; band++) {
    const expected = sample.length * (normalCdf(edges[band]) - normalCdf(edges[band - 1]));
    expect(Math.abs(counts[band] - expected), `below ${edges[band]}`).toBeLessThan(5 * Math.sqrt(expected));
  }
});

function expectIndependent(a, b) {
  const limit = 5 / Math.sqrt(a.length);
  expect(Math.abs(meanOf(a.length, (i) => a[i] * b[i]))).toBeLessThan(limit);
  expect(Math.abs(meanOf(a.length, (i) => ((a[i] ** 2 - 1) * (b[i] ** 2 - 1)) / 2))).toBeLessThan(limit);
}

test.each([1, 2, 4, 7, 8, 16, BLOCK])("draws %i apart, in lanes or in blocks, are independent", (lag) => {
  expectIndependent(sample.subarray(0, 2 ** 22), sample.subarray(lag));
});

test.each([
  ["seeds", (i) => normals(BLOCK, i)],
  ["seeds that differ above 32 bits", (i) => normals(BLOCK, i * 2 ** 32)],
  ["batches", (i) => normals(BLOCK, 1, i)],
  ["purposes", (i) => normals(BLOCK, i >> 1, 0, 1 + (i % 2))],
])("the first draws of neighbouring %s are independent", (_, blockOf) => {
  const blocks = new Float64Array(2049 * BLOCK);
  for (let i = 0; i <= 2048; i++) blocks.set(blockOf(i), i * BLOCK);
  expectIndependent(blocks.subarray(BLOCK), blocks);
});
