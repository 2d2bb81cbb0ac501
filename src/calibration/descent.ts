import { dot } from "../statistics/matrix.js";
import { addScaled, factorise, inner, solve, type Triangle } from "./linear.js";
import type { Linearised, Objective, Weighing } from "./objective.js";
import { median } from "./options.js";

/** A step, and how the gradient changed over it. */
interface Secant {
  readonly step: readonly number[];
  readonly change: readonly number[];
}

/** What a fit makes of its quotes. Once that is settled, every refit holds it. */
export interface Judgement {
  /** For each option, from 0 to 1: the share of its weight that it keeps. */
  readonly trust: readonly number[];
  readonly stiffness: number;
}

/** A minimisation between two iterations. It is plain JSON, and all that the next one depends on. */
export interface Descent {
  readonly parameters: readonly number[];
  readonly judgement: Judgement;
  readonly damping: number;
  readonly iterations: number;
  /** Absent until it is known, and if it is not finite. */
  readonly cost?: number;
  readonly isSettled?: boolean;
  readonly secants?: readonly Secant[];
  /** The last step, with the gradient at its start, if it was short enough to learn from. */
  readonly last?: { readonly step: readonly number[]; readonly gradient: readonly number[] };
}

export interface Stage {
  /** It is settled by a step that moves no parameter by more than this, once the judgement is steady. */
  readonly tolerance: number;
  readonly iterations: number;
  /** If given, each iteration first judges the quotes anew, and takes at least this stiffness. */
  readonly leastStiffness?: number;
}

/** A quote is doubted if it is missed by more than each of: a volatility, a share of its own, and many median misses. */
const DOUBT = { volatility: 0.007, share: 0.03, medians: 12 };
/** Above this root mean square error, the penalties grow with it. */
const USUAL_ERROR = 0.003;
/** A step is cut back to the longest. One that is absurd is damped instead. */
const STEP = { short: 0.1, longest: 1.5, absurd: 4 };
const DAMPING = { least: 1e-6, most: 1e4 };
const MOST_SECANTS = 12;
/** Steps on one factorised curvature. */
const MOST_COASTING = 12;
/** The cost's rounding, as a share of it. */
const NOISE = 1e-9;

const lengthOf = (step: readonly number[] | Float64Array): number => Math.max(...step.map(Math.abs));

export const weighingOf = (given: readonly number[], { trust, stiffness }: Judgement): Weighing => ({
  weights: given.map((weight, i) => weight * trust[i]),
  stiffness,
});

/**
 * A doubted quote pulls less the further off it is, so that a gross one lets go of its neighbours. Where many are
 * missed, as with arbitrage, the model stiffens: spikes would gain little, and neither mesh nor simulation holds them.
 */
function judge({ options }: Objective, errors: readonly number[], given: readonly number[], least: number): Judgement {
  const misses = errors.map(Math.abs);
  const limit = Math.max(DOUBT.volatility, DOUBT.medians * median(misses.filter((_, i) => given[i] > 0)));
  const trust = misses.map((miss, i) =>
    Math.min((Math.max(limit, DOUBT.share * options[i].volatility) / miss) ** 3, 1),
  );
  const squares = misses.map((miss) => miss * miss);
  const weights = given.map((weight, i) => weight * trust[i]);
  return { trust, stiffness: Math.max(dot(weights, squares) / dot(given, trust) / USUAL_ERROR ** 2, least) };
}

const isSteady = (now: Judgement, before: Judgement): boolean =>
  Math.abs(Math.log(now.stiffness / before.stiffness)) < 0.3 &&
  now.trust.every((share, i) => Math.abs(share - before.trust[i]) < 0.1);

/** Newton's step on the factorised curvature, which the secants correct as in L-BFGS. */
function stepFrom(factor: Triangle, gradient: Float64Array, secants: readonly Secant[]): Float64Array {
  const latest = secants.at(-1);
  if (!latest) return solve(factor, gradient).map((value) => -value);
  const { step, change } = latest;
  const share = dot(step, gradient) / dot(step, change);
  const rest = stepFrom(
    factor,
    gradient.map((value, i) => value - share * change[i]),
    secants.slice(0, -1),
  );
  const along = share + dot(change, rest) / dot(step, change);
  return rest.map((value, i) => value - along * step[i]);
}

function secantsOf({ secants = [], last }: Descent, gradient: Float64Array): Secant[] {
  if (!last) return [];
  const change = last.gradient.map((before, i) => gradient[i] - before);
  return dot(last.step, change) > 0 ? [...secants, { step: last.step, change }].slice(-MOST_SECANTS) : [];
}

/** Further steps on a curvature that is at hand, while they gain. With a tape they cost far less than an iteration. */
function coast(objective: Objective, weighing: Weighing, factor: Triangle, tolerance: number, from: Descent): Descent {
  let at = from;
  let { gradient } = objective.slope(at.parameters, weighing);
  for (let count = 0; count < MOST_COASTING && !at.isSettled; count++) {
    const secants = secantsOf(at, gradient);
    const step = [...stepFrom(factor, gradient, secants)];
    const length = lengthOf(step);
    if (!(length < STEP.short)) break;
    const parameters = at.parameters.map((value, i) => value + step[i]);
    const next = objective.slope(parameters, weighing);
    if (!(next.cost <= (at.cost as number) * (1 + NOISE))) break;
    const last = { step, gradient: [...gradient] };
    at = { ...at, parameters, cost: next.cost, isSettled: length < tolerance, secants, last };
    gradient = next.gradient;
  }
  return at;
}

/** What takes back the part of a step's errors that was not linear in it, and so follows a curved valley. */
function correction(
  factor: Triangle,
  { errors, jacobian }: Linearised,
  { weights }: Weighing,
  step: Float64Array,
  after: readonly number[],
): Float64Array {
  const pull = new Float64Array(step.length);
  for (const [i, row] of jacobian.entries())
    addScaled(pull, weights[i] * (errors[i] + inner(row, step) - after[i]), row);
  return solve(factor, pull);
}

/**
 * One iteration of Levenberg and Marquardt. Alone it would end slowly wherever quotes are missed, so near the end it
 * learns the curvature that it leaves out from its own steps.
 */
export function iterate(objective: Objective, given: readonly number[], stage: Stage, from: Descent): Descent {
  const linearised = objective.linearise(from.parameters);
  const { leastStiffness } = stage;
  const judgement = leastStiffness ? judge(objective, linearised.errors, given, leastStiffness) : from.judgement;
  const weighing = weighingOf(given, judgement);
  const before = objective.cost(from.parameters, linearised.errors, weighing);
  const gradient = objective.gradient(from.parameters, linearised, weighing);
  const curvature = objective.curvature(gradient.length, linearised.jacobian, weighing);
  const iterations = from.iterations + 1;

  /** Where a step leads. If it gains nothing, it is corrected once. */
  function tryStep(factor: Triangle, step: Float64Array): { parameters: number[]; cost: number } {
    const straight = from.parameters.map((value, i) => value + step[i]);
    const errors = objective.errors(straight);
    const cost = objective.cost(straight, errors, weighing);
    if (cost <= before * (1 + NOISE)) return { parameters: straight, cost };
    const bend = correction(factor, linearised, weighing, step, errors);
    if (!(lengthOf(bend) < lengthOf(step) / 2)) return { parameters: straight, cost };
    const parameters = straight.map((value, i) => value + bend[i]);
    return { parameters, cost: objective.cost(parameters, objective.errors(parameters), weighing) };
  }

  let { damping } = from;
  let secants = leastStiffness ? [] : secantsOf(from, gradient);
  while (damping < DAMPING.most) {
    const factor = factorise(curvature, damping);
    const whole = factor && stepFrom(factor, gradient, secants);
    const length = whole ? lengthOf(whole) : Infinity;
    if (whole && length <= STEP.absurd) {
      const { parameters, cost } = tryStep(
        factor,
        whole.map((value) => value * Math.min(STEP.longest / length, 1)),
      );
      if (cost <= before * (1 + NOISE)) {
        const step = parameters.map((value, i) => value - from.parameters[i]);
        const last = length < STEP.short ? { step, gradient: [...gradient] } : undefined;
        const isSettled = length < stage.tolerance && isSteady(judgement, from.judgement);
        const next = { parameters, judgement, damping: damping / 10, iterations, cost, isSettled, secants, last };
        const canCoast = last && objective.model.tape && !leastStiffness && !isSettled;
        return canCoast ? coast(objective, weighing, factor, stage.tolerance, next) : next;
      }
    }
    if (secants.length > 0) secants = [];
    else damping = Math.max(10 * damping, DAMPING.least);
  }
  const cost = Number.isFinite(before) ? before : undefined;
  return { parameters: from.parameters, judgement: from.judgement, damping: 0, iterations, cost, isSettled: true };
}
