import type { PricingRequest, Refinement } from "../planning/forms.js";
import { type Allowance, allowancesOf } from "./biases.js";
import { biasBoundOf, intervalsOf } from "./intervals.js";
import type { Results } from "./results.js";

/** Without a target error, a bias below this share of the price, or below the noise, is left to the interval. */
const TOLERANCES = { steps: 1e-3, dates: 5e-4, rules: 2e-3 };
/** What a Greek may be left with, as a share of the largest of its kind. */
const GREEK_TOLERANCES = { steps: 5e-3, bump: 0.1, noise: 0.015 };
/** Nanoseconds. A run this quick is worth repeating: on more paths for its Greeks, or on better rules. */
const QUICK_RUN = { forGreeks: 5e8, forRules: 1e9 };
/** Without a target error, steps are not refined beyond this many. */
const MOST_STEPS = 4096;
const MOST = { dates: 8, rules: 16 };

const sizeOf = ({ below, above }: Allowance): number => Math.max(below, above);

/** The power of two that should take a bias of first order down to its tolerance. */
const factorFor = (excess: number, most: number): number =>
  excess > 1 ? Math.max(Math.min(2 ** Math.ceil(Math.log2(excess)), 2 ** Math.floor(Math.log2(most))), 1) : 1;

/** How many times its tolerance each kind of bias is. */
function excesses(results: Results): Refinement {
  const { request, plan, tally } = results;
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
  // A better rule takes four times the work, which is spent once, and only on a quick request.
  const isQuick = request.finer.rules === 1 && (plan.duals?.priceCost ?? 0) * tally.samples < QUICK_RUN.forRules;
  return { steps: excess("steps"), dates: excess("dates"), rules: isQuick ? Math.min(excess("rules"), 4) : 0 };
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

/** What to change for another run of the Greeks, if this one has left any too wide. A portfolio goes by its total. */
export function refinementForGreeks(results: Results): Pick<PricingRequest, "finer" | "simulation"> | undefined {
  const { request, plan, tally, isMeasured } = results;
  const { finer, simulation } = request;
  if (!isMeasured) return undefined;
  const last = plan.rows.length - 1;
  const [allowances, intervals] = [allowancesOf(results), intervalsOf(results)[last].slice(1)];
  const largest = new Map<string, number>();
  for (const [i, { name }] of plan.greeks.entries())
    largest.set(name, Math.max(largest.get(name) ?? 0, Math.abs(intervals[i].value)));
  const greeks = intervals.map(({ reach }, i) => ({
    ...allowances(last, i + 1),
    reach,
    size: largest.get(plan.greeks[i].name) as number,
  }));

  const shortBumps = greeks.flatMap(({ bump, reach, size }, i) =>
    sizeOf(bump) > Math.max(3 * reach, GREEK_TOLERANCES.bump * size) ? i : [],
  );
  const needsSteps =
    simulation.steps === undefined &&
    2 * plan.steps <= MOST_STEPS &&
    !plan.duals &&
    greeks.some(
      ({ steps, reach, size }) => sizeOf(steps) - 2 * steps.noise > Math.max(reach / 2, GREEK_TOLERANCES.steps * size),
    );
  // Finer steps and shorter bumps both add noise.
  const isQuick = simulation.paths === undefined && plan.run.cost * tally.samples < QUICK_RUN.forGreeks;
  const isNoisy = needsSteps || greeks.some(({ reach, size }) => reach > GREEK_TOLERANCES.noise * size);
  const more = simulation.targetError !== undefined ? 1 : isQuick && isNoisy ? 4 : shortBumps.length > 0 ? 2 : 1;
  if (shortBumps.length === 0 && !needsSteps && more === 1) return undefined;
  return {
    finer: { ...finer, shortBumps, steps: finer.steps * (needsSteps ? 2 : 1) },
    simulation: more > 1 ? { ...simulation, paths: more * tally.samples * plan.pathsPerSample } : simulation,
  };
}
