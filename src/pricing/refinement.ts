import type { Refinement } from "../planning/forms.js";
import { type Allowance, allowancesOf } from "./biases.js";
import { biasBoundOf, intervalsOf } from "./intervals.js";
import type { Results } from "./results.js";

/** Without a target error, a bias below this share of the price, or below the noise, is left to the interval. */
const TOLERANCES = { steps: 1e-3, dates: 5e-4 };
/** The same for a Greek's steps, as a share of the largest of its kind. */
const GREEK_TOLERANCE = 5e-3;
/** Without a target error, steps are not refined beyond this many. */
const MOST_STEPS = 4096;
const MOST = { dates: 8, rules: 16 };

const sizeOf = ({ below, above }: Allowance): number => Math.max(below, above);

/** The power of two that should take a bias of first order down to its tolerance. */
const factorFor = (excess: number, most: number): number =>
  excess > 1 ? Math.max(Math.min(2 ** Math.ceil(Math.log2(excess)), 2 ** Math.floor(Math.log2(most))), 1) : 1;

/** How many times its tolerance each kind of bias is. */
function excesses(results: Results): Refinement {
  const { request, plan } = results;
  const { targetError } = request.simulation;
  const [allowances, intervals] = [allowancesOf(results), intervalsOf(results)];
  if (targetError !== undefined) {
    const last = plan.rows.length - 1;
    if (biasBoundOf(intervals[last][0]) <= targetError) return { steps: 0, dates: 0, rules: 0 };
    const { steps, dates, rules } = allowances(last, 0);
    // A trial's noise will shrink by itself.
    const sizes = [steps, dates, rules].map((each) =>
      Math.max(sizeOf(each) + (results.isTrial ? -3 : 1) * each.noise, 0),
    );
    // The kinds that matter share the target. After a whole run, the largest is always refined.
    const share = (0.8 * targetError) / Math.max(sizes.filter((size) => size > targetError / 8).length, 1);
    const tolerance = results.isTrial ? share : Math.min(share, 0.9 * Math.max(...sizes));
    return { steps: sizes[0] / tolerance, dates: sizes[1] / tolerance, rules: sizes[2] / tolerance };
  }

  const excess = (kind: keyof typeof TOLERANCES): number => {
    let [bias, tolerance] = [0, 0];
    for (const [trade, { quantity }] of request.trades.entries()) {
      const [{ [kind]: own, rules }, [{ value, reach }]] = [allowances(trade, 0), intervals[trade]];
      // More dates make a rule harder to measure, and gain nothing while that is the larger doubt.
      const floor = reach + (kind === "dates" ? sizeOf(rules) : 0);
      bias += Math.abs(quantity) * Math.max(sizeOf(own) - 2 * own.noise, 0);
      tolerance += Math.abs(quantity) * Math.max(TOLERANCES[kind] * Math.abs(value), floor);
    }
    return bias / tolerance;
  };
  return { steps: excess("steps"), dates: excess("dates"), rules: 0 };
}

/** What to try next, if the bias that was measured calls for more and the request leaves that open. */
export function refinementAfter(results: Results): Refinement | undefined {
  const { request, plan, isMeasured } = results;
  if (!isMeasured || plan.biases.length === 0) return undefined;
  const { finer, simulation } = request;
  const excess = excesses(results);
  const most =
    simulation.targetError === undefined ? Math.min(MOST_STEPS, request.limits.maxSteps) : request.limits.maxSteps;
  const room = simulation.steps === undefined ? most / plan.steps : 1;
  const dates = factorFor(Math.sqrt(excess.dates), Math.min(room, MOST.dates / finer.dates, 4));
  const steps = factorFor(excess.steps, Math.min(room / dates, 8));
  const rules = factorFor(excess.rules > 1 ? Math.max(excess.rules, 4) : 0, MOST.rules / finer.rules);
  if (steps * dates * rules === 1) return undefined;
  return { steps: finer.steps * steps, dates: finer.dates * dates, rules: finer.rules * rules };
}

/** Twice the steps, if those of the price leave a Greek with a bias that matters beside its noise. A portfolio goes by its total. */
export function refinementForGreeks(results: Results): Refinement | undefined {
  const { request, plan, isMeasured } = results;
  const hasRoom = request.simulation.steps === undefined && 2 * plan.steps <= MOST_STEPS;
  if (!isMeasured || !hasRoom || plan.duals) return undefined;
  const last = plan.rows.length - 1;
  const [allowances, greeks] = [allowancesOf(results), intervalsOf(results)[last].slice(1)];
  const largest = (name: string): number =>
    Math.max(...greeks.map(({ value }, i) => (plan.greeks[i].name === name ? Math.abs(value) : 0)));
  const isBiased = greeks.some(
    ({ reach }, i) =>
      sizeOf(allowances(last, i + 1).steps) > Math.max(reach / 2, GREEK_TOLERANCE * largest(plan.greeks[i].name)),
  );
  return isBiased ? { ...request.finer, steps: 2 * request.finer.steps } : undefined;
}
