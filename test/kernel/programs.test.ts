import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { expr, input, sum } from "../../src/graph/expr.js";
import { Tracer } from "../../src/graph/tracer.js";
import { backEnd } from "../../src/kernel/back-ends.js";
import { ALL, codeOf, counts, draw, EXACT, index, trace } from "./generated.js";
import { interpret } from "./interpreter.js";
import { agreed, expectSame, mapCompiled, programOf, runCompiled, testEachBackEnd } from "./support.js";

const STEPS = [0, 1, 2, 3, 4, 5];

function randomProgram(operations, actions) {
  const tracer = new Tracer(STEPS);
  // Two start equal, which invites the simplifier to merge them.
  const variables = [1, 1, -2, 0.5].map((initial) => tracer.variable(tracer.number(initial)));
  for (const { steps, code, stores } of actions) {
    tracer.on(steps, () => {
      const leaves = [input(0), input(1), expr(2), expr(-0), tracer.perStep((step) => step - 1.5)];
      const pick = trace(operations, code, [...leaves, ...variables.map(({ value }) => value)]);
      for (const [variable, place] of stores) variables[variable].value = pick(place % 12);
    });
  }
  return tracer.trace(() => variables.map(({ value }) => value));
}

const actionsOf = (operations) =>
  fc.array(
    fc.record({
      steps: fc.subarray(STEPS),
      code: codeOf(operations, 30),
      stores: fc.array(fc.tuple(fc.nat(3), index), { minLength: 1, maxLength: 4 }),
    }),
    { minLength: 1, maxLength: 4 },
  );

test("every back end gives the bits that a scalar interpreter does", () => {
  fc.assert(
    fc.property(actionsOf(EXACT), counts, (actions, paths) => {
      const program = randomProgram(EXACT, actions);
      const compiled = agreed(() => runCompiled(program, paths, draw));
      for (let path = paths - 1; path >= 0; path -= paths > 40 ? 17 : 1) {
        expectSame(
          compiled.map((output) => output[path]),
          interpret(program, (step, which) => draw(step, which, path)),
        );
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("back ends agree on programs with functions and operations on bits", () => {
  fc.assert(
    fc.property(actionsOf(ALL), counts, (actions, paths) => {
      const program = randomProgram(ALL, actions);
      agreed(() => runCompiled(program, paths, draw));
    }),
    { seed: 2, numRuns: 15 },
  );
});

test("a sum deeper than the call stack compiles into several functions", () => {
  const terms = 12_000;
  const program = programOf((x) => sum(Array.from({ length: terms }, (_, i) => x.add(i + 1))));
  expect(runCompiled(program, 1, () => 0.5)).toEqual([[(terms * (terms + 1)) / 2 + terms / 2]]);
});

testEachBackEnd("new numbers reuse a kernel, and the cache forgets old shapes", () => {
  const compile = vi.spyOn(backEnd(), "compile");
  onTestFinished(() => compile.mockRestore());
  function compilesFor(factor) {
    const tracer = new Tracer([0]);
    const program = tracer.trace(() => [input(0).mul(tracer.number(factor)).add(0.125)]);
    compile.mockClear();
    expect(runCompiled(program, 1, () => 2)).toEqual([[2 * factor + 0.125]]);
    return compile.mock.calls.length;
  }
  expect([compilesFor(3), compilesFor(4)]).toEqual([1, 0]);
  for (let shape = 0; shape < 200; shape++) mapCompiled((x) => x.add(shape + 0.5), [0]);
  expect(compilesFor(5)).toBe(1);
});

testEachBackEnd("shapes that differ only in a zero's sign do not share code", () => {
  expect([0, -0].flatMap((zero) => mapCompiled((x) => x.div(zero), [1]))).toEqual([Infinity, -Infinity]);
});
