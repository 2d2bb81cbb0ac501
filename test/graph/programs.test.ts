import { expect, test } from "vitest";
import { absorptionOf } from "../../src/graph/absorption.js";
import { differentiate } from "../../src/graph/differentiate.js";
import {
  expr,
  frozen,
  input,
  interpolate,
  normalCdf,
  normalQuantile,
  rarely,
  select,
  table,
} from "../../src/graph/expr.js";
import { Flow, liveNodes } from "../../src/graph/program.js";
import { simplify } from "../../src/graph/simplify.js";
import { Tracer } from "../../src/graph/tracer.js";
import { runCompiled } from "../kernel/support.js";

const STEPS = [0, 1, 2, 3, 4, 5];
const draw = (step, index, path) => 3 * Math.sin(1 + 7 * step + 13 * index + 1.7 * path);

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
  ["a table", (x, p, z) => interpolate([table([3, 1, 4, 1, 5])], x.add(z).abs().mul(p).mul(0.6))[0]],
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

/** A note that pays a coupon while it is alive, and at the end what `redeem` gives. */
function note(survive, redeem) {
  const tracer = new Tracer(STEPS);
  const [level, alive, cash] = [0, 1, 0].map((initial) => tracer.variable(tracer.number(initial)));
  tracer.on(STEPS.slice(1), () => {
    level.value = level.value.add(input(0));
    cash.value = cash.value.add(alive.value.mul(level.value));
    alive.value = survive(level.value.lt(1), alive.value);
  });
  const program = tracer.trace(() => [cash.value.add(redeem(alive.value, level.value))]);
  return { absorption: absorptionOf(program), alive: alive.state, cash: cash.state };
}

const forGood = (isBelow, alive) => select(isBelow, alive, 0);
const ifAlive = (alive, level) => alive.mul(level);

test("a path is absorbed once a flag ends its payments for good", () => {
  const { absorption, alive, cash } = note(forGood, ifAlive);
  expect([...absorption.flags].map(([state, value]) => [state.id, value])).toEqual([[alive.id, 0]]);
  expect([...absorption.kept].map(({ id }) => id)).toEqual([cash.id]);
});

test("it is not if the flag can come back, or if a later draw still counts", () => {
  expect(note((isBelow) => select(isBelow, 1, 0), ifAlive).absorption).toBeUndefined();
  expect(note(forGood, (_, level) => level).absorption).toBeUndefined();
  expect(note(forGood, () => input(0)).absorption).toBeUndefined();
});
