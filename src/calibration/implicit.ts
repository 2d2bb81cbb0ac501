import { timeValue } from "./black.js";
import { type Judgement, weighingOf } from "./descent.js";
import { readForwards } from "./forwards.js";
import { addScaled, factorise, inner, solve } from "./linear.js";
import type { Objective, Weighing } from "./objective.js";
import { deviationOf, type Option, quotedValue, vegaOf } from "./options.js";
import { objectiveOf, objectiveOn, optionsOf, type Problem, unsettled, weightsOf } from "./problem.js";
import type { Subject } from "./subject.js";
import { TURN_MS } from "./turns.js";

// At a fit the objective's gradient G is 0. So a number m moves the parameters by −H⁻¹ ∂G/∂m, and moves a price whose
// gradient by them is g by −λ · ∂G/∂m, where H λ = g. H is the whole Hessian, with the curvature of the misses.

/** A problem at its solution. */
export interface Solved {
  readonly problem: Problem;
  readonly parameters: readonly number[];
  readonly judgement: Judgement;
}

/** A number that the forwards or discount factors depend on, by its keys in a `Subject`. */
export type Carry = readonly (string | number)[];

/** Of a rate or a proportion, and as a share of the spot for money. */
const CARRY_BUMP = 1e-5;

const weighingAt = ({ problem, parameters, judgement }: Solved): Weighing =>
  weighingOf(weightsOf(problem, parameters.length), judgement);

/**
 * For each gradient by the fitted numbers: its multipliers λ, and the gradient by the quotes that were kept. That is by
 * a quote's volatility if it was sent as one, and otherwise by its price.
 */
export function quoteRisk(input: Solved & { gradients: readonly (readonly number[])[] }): {
  multipliers: number[][];
  byQuote: number[][];
} {
  const { problem, parameters, gradients } = input;
  const [objective, weighing] = [objectiveOf(problem), weighingAt(input)];
  const { jacobian, hessian } = objective.expand(parameters, weighing);
  const factor = factorise(hessian, 0);
  if (!factor) throw unsettled(problem.index);
  const scales = objective.options.map(
    (option, i) =>
      weighing.weights[i] / (problem.subject.quotes[option.index].volatility === undefined ? vegaOf(option) : 1),
  );
  const multipliers = gradients.map((gradient) => solve(factor, objective.model.pullBack(parameters, gradient)));
  return {
    multipliers: multipliers.map((lambda) => [...lambda]),
    byQuote: multipliers.map((lambda) => jacobian.map((row, i) => scales[i] * inner(row, lambda))),
  };
}

function bumped<Part>(part: Part, [key, ...rest]: Carry, bump: number): Part {
  if (key === undefined) return ((part as number) + bump) as Part;
  const inside = bumped((part as Record<string | number, unknown>)[key], rest, bump);
  return (Array.isArray(part) ? part.with(key as number, inside) : { ...part, [key]: inside }) as Part;
}

/** The objective on other forwards with volatilities held, and how far each price that is held moves its volatility. */
function movedTo(subject: Subject, { layout }: Problem, base: readonly Option[]): [Objective, number[]] {
  const forwards = readForwards(subject);
  const options = base.map((option) => {
    const [forward, discount] = [forwards.forward(option.time), forwards.discount(option.time)];
    return { ...option, forward, discount, moneyness: option.strike / forward };
  });
  const drifts = options.map((option, i) => {
    const quote = subject.quotes[option.index];
    if (quote.volatility !== undefined) return 0;
    const gap = quotedValue(quote, option) - timeValue(option.moneyness, deviationOf(option));
    return (gap * option.discount * option.forward) / vegaOf(base[i]);
  });
  return [objectiveOn(layout, options, forwards), drifts];
}

/** For as many of `carries` as a turn has time for: what each adds, through the fit, to each gradient. */
export function carryRiskATurn(
  input: Solved & { multipliers: readonly number[][]; carries: readonly Carry[] },
): number[][] {
  const started = performance.now();
  const { problem, parameters, carries } = input;
  const [base, weighing] = [optionsOf(problem, readForwards(problem.subject)), weighingAt(input)];
  const multipliers = input.multipliers.map((lambda) => Float64Array.from(lambda));
  const gradientWith = (carry: Carry, bump: number): Float64Array => {
    const [objective, drifts] = movedTo(bumped(problem.subject, carry, bump), problem, base);
    return objective.slope(parameters, weighing, drifts).gradient;
  };

  // At least as long again as it took to get here.
  const end = performance.now() + Math.max(TURN_MS, performance.now() - started);
  const risks: number[][] = [];
  for (const carry of carries) {
    const bump = CARRY_BUMP * (carry[0] === "spot" || carry[2] === "amount" ? problem.subject.spot : 1);
    const fall = gradientWith(carry, -bump);
    addScaled(fall, -1, gradientWith(carry, bump));
    risks.push(multipliers.map((lambda) => inner(lambda, fall) / (2 * bump)));
    if (performance.now() > end) break;
  }
  return risks;
}
