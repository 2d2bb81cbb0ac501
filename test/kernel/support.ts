import { expect, test } from "vitest";
import { input } from "../../src/graph/expr.js";
import { useBackEnd } from "../../src/kernel/back-ends.js";
import { Calls } from "../../src/kernel/calls.js";
import { BLOCK, heap } from "../../src/kernel/heap.js";
import { Kernel } from "../../src/kernel/kernel.js";
import { Routine } from "../../src/kernel/routine.js";
import { BACK_ENDS } from "./machine.js";

export const SPECIALS = [NaN, Infinity, -Infinity, 0, -0, 5e-324, -5e-324, 2 ** -1022, Number.MAX_VALUE, -(2 ** 53), 1];

export function onBackEnd(name, work) {
  useBackEnd(name);
  try {
    return work();
  } finally {
    useBackEnd("wasm");
  }
}

export const testEachBackEnd = (title, work) =>
  test.each(BACK_ENDS)(`${title}, on %s`, (name) => onBackEnd(name, work));

/** What `work` gives, which must be the same on every back end. Zeros differ by their signs, and NaNs are all alike. */
export function agreed(work) {
  const [first, ...others] = BACK_ENDS.map((name) => onBackEnd(name, work));
  for (const [i, other] of others.entries()) expectSame(other, first, BACK_ENDS[i + 1]);
  return first;
}

const isSame = (a, b) =>
  Array.isArray(a) ? a.length === b.length && a.every((each, i) => isSame(each, b[i])) : Object.is(a, b);

/** `toEqual`, but quick on long arrays that match. */
export function expectSame(actual, expected, label) {
  if (!isSame(actual, expected)) expect(actual, label).toEqual(expected);
}

/** Runs one routine on a block's first paths. Call it within a scope of the heap. */
export const call = (routine, count, ...args) =>
  new Calls()
    .add(routine, ...args)
    .seal()
    .run(count);

/** A function of some lists, compiled and run on each of their entries. Doubles and 64-bit words go by their types. */
export function mapAs(Result, formula, ...lists) {
  const routine = new Routine((args) => {
    const target = args.column();
    target.value = formula(...lists.map(() => args.column().value));
  });
  return heap.scope(() => {
    const [[target, ...columns], results] = [heap.columns(1 + lists.length), []];
    const calls = new Calls().add(routine, target, ...columns).seal();
    for (let start = 0; start < lists[0].length; start += BLOCK) {
      const count = Math.min(BLOCK, lists[0].length - start);
      for (const [i, list] of lists.entries()) {
        const Type = typeof list[0] === "bigint" ? BigUint64Array : Float64Array;
        new Type(heap.memory.buffer, columns[i], count).set(list.slice(start, start + count));
      }
      calls.run(count);
      results.push(...new Result(heap.memory.buffer, target, count));
    }
    return results;
  });
}

export const mapCompiled = (formula, ...lists) => mapAs(Float64Array, formula, ...lists);

/** A program of one step, in one input. */
export const programOf = (formula) => ({
  stages: [new Map()],
  sequence: [0],
  outputs: [formula(input(0))],
  probes: [],
});

/** A program's outputs on each path, where `draw(step, input, path)` gives its inputs. */
export function runCompiled(program, paths, draw) {
  return heap.scope(() => {
    const { inputs, outputs, addStep } = new Kernel(program).mount();
    for (const step of program.sequence.keys()) {
      for (const [index, column] of inputs)
        heap.view(column).set(Array.from({ length: paths }, (_, path) => draw(step, index, path)));
      const calls = new Calls();
      addStep(calls, step);
      calls.seal().run(paths);
    }
    return outputs.map((column) => [...heap.view(column, paths)]);
  });
}

/** SplitMix64 in plain integers, as a source of test words. */
export function randomWords(count, seed = 0n) {
  return Array.from({ length: count }, (_, i) => {
    let z = BigInt.asUintN(64, seed + BigInt(i + 1) * 0x9e3779b97f4a7c15n);
    z = BigInt.asUintN(64, (z ^ (z >> 30n)) * 0xbf58476d1ce4e5b9n);
    z = BigInt.asUintN(64, (z ^ (z >> 27n)) * 0x94d049bb133111ebn);
    return z ^ (z >> 31n);
  });
}
