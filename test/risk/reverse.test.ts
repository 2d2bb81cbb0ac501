import fc from "fast-check";
import { expect, test } from "vitest";
import { Adjoint } from "../../src/adjoint/adjoint.js";
import { GradientLayout } from "../../src/adjoint/gradient.js";
import { differentiate } from "../../src/graph/differentiate.js";
import {
  expr,
  frozen,
  input,
  interpolate,
  normalCdf,
  normalQuantile,
  parameter,
  rarely,
  select,
  sum,
  table,
} from "../../src/graph/expr.js";
import { Flow, join } from "../../src/graph/program.js";
import { Tracer } from "../../src/graph/tracer.js";
import { readMarket } from "../../src/market/market.js";
import { Timeline } from "../../src/market/timeline.js";
import { PURPOSE } from "../../src/sampling/stream.js";
import { MarketInput } from "../../src/schema/market.js";
import { Simulator } from "../../src/simulation/simulator.js";
import { MOMENTS } from "../../src/statistics/moments.js";
import { codeOf, counts, ENTRIES, index, trace } from "../kernel/generated.js";
import { agreed } from "../kernel/support.js";
import { several } from "./support.js";

const STEPS = [0, 1, 2, 3, 4, 5];
const SAMPLING = {
  sampler: "pseudo",
  market: readMarket(MarketInput.parse(several(2))),
  timeline: new Timeline(STEPS, 1),
  points: 256,
};

/** Within ±2, so that no chain of products overflows or swamps the other terms. */
const bounded = (x) => x.mul(4).div(x.squared().add(1));

/** Every operation that has a derivative. Each takes four values, and then a table. */
const OPERATIONS = [
  (a, b) => a.add(b),
  (a, b) => a.sub(b),
  (a, b) => bounded(a.mul(b)),
  (a, b) => a.div(b.abs().add(1)),
  (a) => a.neg(),
  (a) => a.squared().add(0.5).sqrt(),
  (a) => bounded(a).exp(),
  (a) => a.abs().add(0.5).log(),
  (a) => normalCdf(a),
  (a) => normalQuantile(bounded(a).mul(0.2).add(0.5)),
  (a, b) => a.min(b),
  (a, b) => a.max(b),
  (a, b) => frozen(bounded(a)).mul(b).add(a.floor()),
  (a, b, c, d) => select(a.lt(b), c, d),
  (a, b, c) => select(a.le(b).and(b.eq(c).not()), c, 0),
  (a, b, c, d) => rarely(a.gt(1).or(b.lt(-1)), bounded(c.mul(d)).add(a), d),
  // Branches that are NaN or infinitely steep where they are not taken.
  (a, b) => select(a.gt(0.5), a.log().mul(bounded(b)), b),
  (a, b) => b.max(a.sub(0.3).max(0).sqrt()),
  // Two branches on one condition that share their rare work, one with a branch inside it.
  (a, b, c) => {
    const [condition, shared] = [a.gt(0.5), bounded(b.mul(c).sub(a))];
    return rarely(condition, shared, c).add(rarely(condition, rarely(b.gt(0), shared.mul(bounded(a)), b), a));
  },
  (a, _b, _c, _d, entries) => interpolate([entries], bounded(a).add(2))[0],
  (a, b, c, _d, entries) => rarely(b.gt(0.5), interpolate([entries], bounded(a).add(2))[0], c),
];

const ACTIONS = fc.array(
  fc.record({
    steps: fc.subarray(STEPS.slice(1), { minLength: 1 }),
    code: codeOf(OPERATIONS, 12),
    stores: fc.array(fc.tuple(fc.nat(2), index), { minLength: 1, maxLength: 3 }),
  }),
  { minLength: 1, maxLength: 3 },
);

/** Its output takes in every variable and both draws on every step, so that little of it is dead. */
function randomProgram(actions) {
  const tracer = new Tracer(STEPS);
  const entries = tracer.table(ENTRIES);
  // Two start equal, and must not be merged, since their derivatives differ.
  const variables = [0.7, 0.7, -1.3].map((initial) => tracer.variable(tracer.number(initial)));
  const values = () => variables.map(({ value }) => value);
  for (const { steps, code, stores } of actions) {
    tracer.on(steps, () => {
      const leaves = [input(0), input(1), expr(2), tracer.number(0.4), tracer.perStep((step) => step / 3 - 1.1)];
      const pick = trace(OPERATIONS, code, [...leaves, ...values()], entries);
      for (const [variable, place] of stores) variables[variable].value = pick(place % 4);
    });
  }
  const total = tracer.variable(0);
  tracer.on(STEPS.slice(1), () => {
    total.value = sum([total.value.mul(0.9), input(0), input(1), ...values().map((value, i) => value.mul(1 + i / 7))]);
  });
  return { program: tracer.trace(() => [total.value]), parameters: tracer.parameters };
}

function meansOf(summable, paths) {
  const slots = new Float64Array(MOMENTS * summable.outputs);
  summable.summing((add) => add({ seed: 1, purpose: PURPOSE.estimate, index: 0, replicate: 0 }, 0, paths, slots, 0));
  return Array.from({ length: summable.outputs }, (_, output) => slots[MOMENTS * output + 1]);
}

/** A rate for one entry of the gradient. Unequal rates keep errors from cancelling. */
const rateAt = (place, direction) => Math.sin(1 + place * place + 5 * direction);

test("on generated programs reverse mode equals forward mode to rounding, with the same bits on every back end", () => {
  fc.assert(
    fc.property(ACTIONS, counts, (actions, paths) => {
      const { program, parameters } = randomProgram(actions);
      const layout = new GradientLayout(0, parameters);
      const pullBack = { layout, outputs: layout.size, moving: new Set(parameters), apply: (all) => all };
      const gradient = agreed(() => meansOf(new Adjoint(program, SAMPLING, pullBack), paths));

      const tangents = [0, 1].map((direction) => {
        const ratesOf = (node) => node.data.map((_, i) => rateAt(layout.ofParameter(node) + i, direction));
        const rates = parameters.map((node) => [node, (node.op === "table" ? table : parameter)(ratesOf(node))]);
        return differentiate(new Flow(program), new Map(rates)).program;
      });
      const forward = join(
        tangents,
        tangents.map(({ outputs: [output] }) => output),
      );
      const size = gradient.reduce((total, slope) => total + Math.abs(slope), 1);
      for (const [direction, slope] of meansOf(new Simulator(forward, SAMPLING, [0, 1]), paths).entries()) {
        const reversed = gradient.reduce((total, each, place) => total + each * rateAt(place, direction), 0);
        expect(Math.abs(reversed - slope)).toBeLessThan(1e-11 * size);
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});
