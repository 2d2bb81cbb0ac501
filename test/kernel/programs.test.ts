import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { differentiate } from "../../src/graph/differentiate.js";
import { expr, frozen, input, lookup, normalCdf, normalQuantile, rarely, select, sum } from "../../src/graph/expr.js";
import { Flow, liveNodes } from "../../src/graph/program.js";
import { simplify } from "../../src/graph/simplify.js";
import { Tracer } from "../../src/graph/tracer.js";
import * as wasm from "../../src/kernel/wasm.js";
import { interpret, mapCompiled, runCompiled } from "./support.js";

const STEPS = [0, 1, 2, 3, 4, 5];
const draw = (step, index, path) => 3 * Math.sin(1 + 7 * step + 13 * index + 1.7 * path);

const OPERATIONS = [
  (a, b) => a.add(b),
  (a, b) => a.sub(b),
  (a, b) => a.mul(b),
  (a, b) => a.div(b.abs().add(0.5)),
  (a) => a.neg(),
  (a) => a.sqrt(),
  (a) => a.floor(),
  (a, b) => a.min(b),
  (a, b) => a.max(b),
  (a, b, c, d) => select(a.lt(b), c, d),
  (a, b, c) => select(a.le(b).and(b.eq(c).not()), c, 0),
  (a, b, c, d) => rarely(a.gt(2).or(b.lt(-2)), c.mul(d).add(a).sqrt(), d),
  // Two branches on one condition that share their rare work, one with a branch inside it.
  (a, b, c) => {
    const [condition, shared] = [a.gt(1), b.mul(c).sub(a)];
    return rarely(condition, shared, c).add(rarely(condition, rarely(b.gt(0), shared.mul(a), b), a));
  },
  // Branches on two conditions that each wait on one of the other's.
  (a, b, c, d) => {
    const [first, second] = [a.gt(0), b.gt(0)];
    return rarely(first, rarely(second, c, d), d)
      .add(rarely(second, d, rarely(first, c.neg(), a)))
      .add(rarely(first, b, rarely(second, a, c)));
  },
  (a) => lookup([3, 1, 4, 1, 5], a),
];

const index = fc.nat(1000);
const actions = fc.array(
  fc.record({
    steps: fc.subarray(STEPS),
    code: fc.array(fc.tuple(fc.nat(OPERATIONS.length - 1), index, index, index, index), {
      minLength: 1,
      maxLength: 60,
      size: "max",
    }),
    stores: fc.array(fc.tuple(fc.nat(3), index), { minLength: 1, maxLength: 4 }),
  }),
  { minLength: 1, maxLength: 4 },
);

function randomProgram(recipe) {
  const tracer = new Tracer(STEPS);
  // Two start equal, which invites the simplifier to merge them.
  const variables = [1, 1, -2, 0.5].map((initial) => tracer.variable(tracer.number(initial)));
  for (const { steps, code, stores } of recipe) {
    tracer.on(steps, () => {
      const values = [
        input(0),
        input(1),
        expr(2),
        tracer.perStep((step) => step - 1.5),
        ...variables.map(({ value }) => value),
      ];
      const pick = (place) => values[values.length - 1 - (place % values.length)];
      for (const [operation, ...places] of code) values.push(OPERATIONS[operation](...places.map(pick)));
      for (const [variable, place] of stores) variables[variable].value = pick(place % 12);
    });
  }
  return tracer.trace(() => variables.map(({ value }) => value));
}

test("compiled programs give the bits that a scalar interpreter does", () => {
  fc.assert(
    fc.property(actions, fc.integer({ min: 1, max: 40 }), (recipe, paths) => {
      const program = randomProgram(recipe);
      const compiled = runCompiled(program, paths, draw);
      for (let path = 0; path < paths; path++) {
        expect(compiled.map((output) => output[path])).toEqual(
          interpret(program, (step, which) => draw(step, which, path)),
        );
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a sum deeper than the call stack compiles into several functions", () => {
  const terms = 20_000;
  const [total] = mapCompiled((x) => sum(Array.from({ length: terms }, (_, i) => x.add(i + 1))), [0.5]);
  expect(total).toBe((terms * (terms + 1)) / 2 + terms / 2);
});

function runningSums(starts) {
  const tracer = new Tracer(STEPS);
  const totals = starts.map((start) => tracer.variable(tracer.number(start)));
  tracer.on([1, 2, 3, 4], () => {
    for (const total of totals) total.value = total.value.mul(0.25).add(input(0));
  });
  return tracer.trace(() => totals.map(({ value }) => value));
}

test("states that are always equal are merged, and others are not", () => {
  const statesOf = (starts) => liveNodes(simplify(runningSums(starts))).filter(({ op }) => op === "state").length;
  expect([statesOf([7, 7, 7]), statesOf([7, 8, 7])]).toEqual([1, 2]);
});

test("new numbers reuse a kernel, and the cache forgets old shapes", () => {
  const modules = vi.spyOn(wasm, "instantiate");
  const compiles = (work) => {
    modules.mockClear();
    work();
    return modules.mock.calls.length;
  };
  const run = (starts) => () => runCompiled(runningSums(starts), 1, draw);
  expect([compiles(run([1, 2])), compiles(run([3, 4]))]).toEqual([1, 0]);
  for (let shape = 0; shape < 200; shape++) mapCompiled((x) => x.add(shape + 0.5), [0]);
  expect(compiles(run([3, 4]))).toBe(1);
  modules.mockRestore();
});

/** A program in one parameter, and its derivative in that parameter. */
function inParameter(theta, update) {
  const tracer = new Tracer(STEPS);
  const parameter = tracer.number(theta);
  const x = tracer.variable(parameter);
  tracer.on(STEPS.slice(1), () => {
    x.value = update(x.value, parameter, input(0));
  });
  const program = tracer.trace(() => [x.value]);
  return { program, slope: differentiate(new Flow(program), new Map([[parameter, expr(1)]])) };
}

test.each([
  ["arithmetic", (x, p, z) => x.mul(p).sub(z).div(p.add(2)).neg().abs()],
  ["exp, log and roots", (x, p, z) => x.mul(z).mul(0.2).exp().add(p).log().add(2).sqrt()],
  ["the normal law", (x, p, z) => normalQuantile(normalCdf(x.add(z).mul(0.3)).mul(p))],
  ["kinks", (x, p, z) => x.max(z).min(p.mul(3)).mul(p).max(0)],
  ["choices on the draws alone", (x, p, z) => rarely(z.gt(1), x.mul(p), select(z.lt(0), x.add(p), p))],
])("the derivative through %s matches a difference", (_, update) => {
  const at = (theta) => runCompiled(inParameter(theta, update).program, 20, draw)[0];
  const { slope } = inParameter(0.7, update);
  const [up, down, [slopes]] = [at(0.7 + 1e-6), at(0.7 - 1e-6), runCompiled(slope.program, 20, draw)];
  expect(slope.continuous).toEqual([true]);
  for (const [path, value] of slopes.entries()) expect(value).toBeCloseTo((up[path] - down[path]) / 2e-6, 6);
});

test("a comparison that the parameter moves is a discontinuity, unless it is frozen", () => {
  const isContinuous = (mark) => inParameter(1, (x, _, z) => select(mark(x.gt(z)), x, 1)).slope.continuous[0];
  expect([isContinuous((condition) => condition), isContinuous(frozen)]).toEqual([false, true]);
});
