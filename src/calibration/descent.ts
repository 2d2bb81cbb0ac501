import { dot } from "../statistics/matrix.js";
import { factorise, solve, type Triangle } from "./linear.js";
import type { Objective } from "./objective.js";
import { median } from "./options.js";

/** A step, and how the gradient changed over it. */
interface Secant {
  readonly step: readonly number[];
  readonly change: readonly number[];
}

/** A minimisation between two iterations. It is plain JSON, and all that the next one depends on. */
export interface Descent {
  readonly parameters: readonly number[];
  /** For each option, from 0 to 1: the share of its weight that it keeps. */
  readonly trust: readonly number[];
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
  /** It is settled by a step that moves no parameter by more than this, once the trust is steady. */
  readonly tolerance: number;
  readonly iterations: number;
  /** What the squared penalties are multiplied by. */
  readonly stiffness?: number;
  /** Whether each iteration first judges anew which quotes to trust. */
  readonly isRobust?: boolean;
}

/** A quote is doubted if it is missed by more than each of: a volatility, a share of its own, and many median misses. */
const DOUBT = { volatility: 0.007, share: 0.03, medians: 12 };
/** A step is cut back to the longest. One that is absurd is damped instead. */
const STEP = { short: 0.1, longest: 1.5, absurd: 4 };
const DAMPING = { least: 1e-6, most: 1e4 };
const MOST_SECANTS = 6;
/** The cost's rounding, as a share of it. */
const NOISE = 1e-9;

/** A doubted quote pulls less the further off it is, so that a gross one lets go of its neighbours. */
function trustIn({ options }: Objective, errors: readonly number[], weights: readonly number[]): number[] {
  const misses = errors.map(Math.abs);
  const limit = Math.max(DOUBT.volatility, DOUBT.medians * median(misses.filter((_, i) => weights[i] > 0)));
  return misses.map((miss, i) => Math.min((Math.max(limit, DOUBT.share * options[i].volatility) / miss) ** 3, 1));
}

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

/**
 * One iteration of Levenberg and Marquardt. Alone it would end slowly wherever quotes are missed, so near the end it
 * learns the curvature that it leaves out from its own steps.
 */
export function iterate(objective: Objective, given: readonly number[], stage: Stage, from: Descent): Descent {
  const linearised = objective.linearise(from.parameters);
  const trust = stage.isRobust ? trustIn(objective, linearised.errors, given) : from.trust;
  const weights = given.map((weight, i) => weight * trust[i]);
  const before = objective.cost(from.parameters, linearised.errors, weights);
  const gradient = objective.gradient(from.parameters, linearised, weights);
  const curvature = objective.curvature(gradient.length, linearised.jacobian, weights);
  const iterations = from.iterations + 1;

  let { damping } = from;
  let secants = stage.isRobust ? [] : secantsOf(from, gradient);
  while (damping < DAMPING.most) {
    const factor = factorise(curvature, damping);
    const step = factor ? [...stepFrom(factor, gradient, secants)] : [Number.NaN];
    const length = Math.max(...step.map(Math.abs));
    const parameters = from.parameters.map((value, i) => value + step[i] * Math.min(STEP.longest / length, 1));
    const cost = length <= STEP.absurd ? objective.cost(parameters, objective.errors(parameters), weights) : Infinity;
    if (cost <= before * (1 + NOISE)) {
      const last = length < STEP.short ? { step, gradient: [...gradient] } : undefined;
      const hasDoubtsMoved = trust.some((share, i) => Math.abs(share - from.trust[i]) > 0.1);
      const isSettled = length < stage.tolerance && !hasDoubtsMoved;
      return { parameters, trust, damping: damping / 10, iterations, cost, isSettled, secants, last };
    }
    if (secants.length > 0) secants = [];
    else damping = Math.max(10 * damping, DAMPING.least);
  }
  const cost = Number.isFinite(before) ? before : undefined;
  return { parameters: from.parameters, trust: from.trust, damping: 0, iterations, cost, isSettled: true };
}
