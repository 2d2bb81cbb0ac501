import { expect, test } from "vitest";
import { Calls } from "../../src/kernel/calls.js";
import { BLOCK, heap } from "../../src/kernel/heap.js";
import { faure } from "../../src/sampling/faure.js";
import { quasiSource } from "../../src/sampling/quasi.js";
import { sobol } from "../../src/sampling/sobol.js";
import { PURPOSE, Stream } from "../../src/sampling/stream.js";
import { agreed } from "../kernel/support.js";
import { normalsOf } from "./support.js";

/** Each dimension of the first `count` points, scrambled. */
function pointsOf(sequence, dimensions, count, seed = 1) {
  return heap.scope(() => {
    const [columns, points, calls] = [heap.columns(dimensions), sequence.mount(dimensions, count), new Calls()];
    for (const [dimension, column] of columns.entries()) points.addCoordinate(calls, dimension, column);
    calls.seal();
    points.scramble(new Stream(seed, PURPOSE.scrambling, 0));
    const coordinates = columns.map(() => []);
    for (let start = 0; start < count; start += BLOCK) {
      const size = Math.min(BLOCK, count - start);
      points.moveTo(start);
      calls.run(size);
      for (const [dimension, column] of columns.entries()) coordinates[dimension].push(...heap.view(column, size));
    }
    return coordinates;
  });
}

/** The points in each box of a grid with so many cuts along each dimension, as a set of counts. */
function occupancies(coordinates, cuts) {
  const counts = new Array(cuts.reduce((product, cut) => product * cut)).fill(0);
  for (let point = 0; point < coordinates[0].length; point++) {
    let box = 0;
    for (let i = 0; i < cuts.length; i++) box = box * cuts[i] + Math.floor(cuts[i] * coordinates[i][point]);
    counts[box]++;
  }
  return [...new Set(counts)];
}

test("scrambled Sobol points keep one to a cell in every dimension, and form a net in the first three", () => {
  const points = agreed(() => pointsOf(sobol, sobol.usefulDimensions, 2048));
  for (const coordinate of points) expect(occupancies([coordinate], [2048])).toEqual([1]);
  for (let bits = 0; bits <= 11; bits++) expect(occupancies(points, [2 ** bits, 2 ** (11 - bits)])).toEqual([1]);
  expect(occupancies(points, [8, 16, 8])).toEqual([2]);
});

test("every pair of Sobol dimensions is even on a coarse grid", () => {
  const points = pointsOf(sobol, sobol.usefulDimensions, 4096);
  for (const [i, first] of points.entries())
    for (const second of points.slice(0, i)) expect(occupancies([first, second], [4, 4])).toEqual([256]);
});

test("scrambled Faure points keep one to every box of their base", () => {
  const points = agreed(() => pointsOf(faure, 5, 625));
  for (const cuts of [[625], [5, 125], [25, 1, 25], [5, 5, 5, 5], [1, 5, 1, 5, 25]])
    expect(occupancies(points, cuts)).toEqual([1]);
});

test.each([
  ["Sobol", sobol],
  ["Faure", faure],
])("a single %s point is uniform over scramblings", (_, sequence) => {
  const values = Array.from({ length: 1000 }, (_, seed) => pointsOf(sequence, 3, 4, seed)[2][3]);
  for (const edge of [0.1, 0.5, 0.8]) {
    expect(Math.abs(values.filter((value) => value < edge).length - 1000 * edge)).toBeLessThan(
      5 * Math.sqrt(1000 * edge * (1 - edge)),
    );
  }
});

test.each([
  ["Sobol", 150, 2, sobol],
  ["Faure", 12, 4, faure],
])(
  "with %s points the bridge gives independent standard normals on %i uneven steps of %i assets",
  (_, steps, assets, sequence) => {
    const times = Array.from({ length: steps + 1 }, (_, step) => (step / steps) ** 2);
    const [paths, sizes] = [16 * BLOCK, [2, 1, 1, 0.5].slice(0, assets)];
    const normals = normalsOf(quasiSource(sequence, paths, times, sizes), { steps, assets, paths });
    for (const [i, series] of normals.entries()) {
      for (const lag of [0, 1, 2, 4].filter((back) => back <= i)) {
        const covariance = series.reduce((total, z, path) => total + z * normals[i - lag][path], 0) / paths;
        expect(Math.abs(covariance - (lag === 0 ? 1 : 0))).toBeLessThan(5 * Math.sqrt((lag === 0 ? 2 : 1) / paths));
      }
    }
  },
);
