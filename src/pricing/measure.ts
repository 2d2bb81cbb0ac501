import type { Order } from "../planning/order.js";
import { DEFAULT_LIMITS } from "../schema/limits.js";
import { Simulation } from "../schema/simulation.js";
import { DUAL, DUAL_OUTPUTS } from "../simulation/checks.js";
import { ruleLosses } from "./biases.js";
import type { Deadline } from "./deadline.js";
import { requireFinite } from "./estimate.js";
import type { Outcome } from "./outcome.js";
import { isWholeRound } from "./stop-rule.js";
import type { Tally } from "./tally.js";

// The runs that measure what an estimate's own checks cannot.

/** Their paths, as a share of the estimate's. */
const PATHS = { share: 1 / 4, least: 4096, leastForTarget: 2 ** 16, most: 2 ** 17 };
/** Nested simulations take up to this many times the estimate's work, and at least so many nanoseconds if they need to. */
const NESTED_WORK = { measurement: { share: 0.6, least: 1e7 }, bound: { share: 8, least: 2e9 } };
const LEAST_OUTER_PATHS = 256;
/** A rule's loss below this share of the price needs no closer look. */
const NEGLIGIBLE = 1e-4;

/** Nor does one that is known to this share of itself. */
const SETTLED = { measurement: 0.15, bound: 0.04 };

const pathsFor = ({ tally }: Outcome): number => Math.max(Math.ceil(PATHS.share * tally.samples), PATHS.least);

/** Whether the nested simulations have taken their share of work, or shown that the rules lose too little to matter. */
function isNestedEnough(outcome: Outcome, duals: Tally): boolean {
  const { order, plan, tally } = outcome;
  const { targetError, upperBound } = order.simulation;
  const { trades = [], priceCost = 0 } = plan.duals ?? {};
  const work =
    trades.reduce((total, _, i) => total + duals.estimate(DUAL_OUTPUTS * i + DUAL.work).value, 0) * duals.samples;
  const { share, least } = NESTED_WORK[upperBound ? "bound" : "measurement"];
  const samples = targetError === undefined ? tally.samples : Math.max(tally.samples, PATHS.most);
  const budget = Math.max(share * priceCost * samples, least) * order.finer.rules;
  if (duals.samples < LEAST_OUTER_PATHS) return duals.batches >= 2 && work > 4 * budget;
  const isNegligible = ([trade, loss]: [number, number]): boolean => {
    const { value, standardError } = tally.estimate(plan.rows[trade].figures[0].outputs.value);
    return (
      loss <= Math.max(targetError === undefined ? NEGLIGIBLE * Math.abs(value) : targetError / 8, standardError / 4)
    );
  };
  const isSettled = trades.every((_, i) => {
    const { value, standardError } = duals.estimate(DUAL_OUTPUTS * i + DUAL.gap);
    return standardError < (upperBound ? SETTLED.bound : SETTLED.measurement) * value;
  });
  return work >= budget || isSettled || (!upperBound && [...ruleLosses({ order, plan, duals })].every(isNegligible));
}

/** Adds the plan's run on finer steps and its nested simulations, where it has them and they are not done. */
export async function withChecks(outcome: Outcome, deadline: Deadline): Promise<Outcome> {
  const { order, plan } = outcome;
  const samples = pathsFor(outcome);
  const [finerSteps, duals] = await Promise.all([
    plan.finerSteps &&
      deadline.sum(plan.finerSteps, {
        isEnough: (soFar) => soFar.samples >= samples && isWholeRound(soFar),
        onRange: (soFar) => requireFinite(order, soFar, (output) => Math.floor(output / (1 + plan.greeks.length))),
      }),
    plan.duals && !outcome.duals
      ? deadline.sum(plan.duals, {
          isEnough: (soFar) => isNestedEnough(outcome, soFar),
          onRange: (soFar) =>
            requireFinite(order, soFar, (output) => plan.duals?.trades[Math.floor(output / DUAL_OUTPUTS)] ?? 0),
        })
      : undefined,
  ]);
  return { ...outcome, finerSteps: finerSteps?.tally, duals: duals?.tally ?? outcome.duals };
}

/** The same order on the usual steps and by the best method. */
export function onUsualSteps(outcome: Outcome): Order {
  const { order } = outcome;
  const { seed, basis, confidence, targetError } = order.simulation;
  const paths = Math.min(Math.max(pathsFor(outcome), targetError === undefined ? 0 : PATHS.leastForTarget), PATHS.most);
  // The limits were met by the steps that were sent, and must not now refuse them.
  const maxSteps = Math.max(order.limits.maxSteps, DEFAULT_LIMITS.maxSteps);
  return {
    ...order,
    simulation: Simulation.parse({ seed, basis, confidence, paths }),
    limits: { ...order.limits, maxSteps, maxPathSteps: Number.MAX_SAFE_INTEGER },
  };
}
