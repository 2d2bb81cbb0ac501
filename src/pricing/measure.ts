import type { PricingRequest } from "../planning/forms.js";
import { DEFAULT_LIMITS } from "../schema/limits.js";
import { Simulation } from "../schema/simulation.js";
import { DUAL, DUAL_OUTPUTS } from "../simulation/checks.js";
import { type Losses, ofFinerSteps, ruleLosses } from "./biases.js";
import type { Deadline } from "./deadline.js";
import { requireFinite } from "./estimate.js";
import type { Results } from "./results.js";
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

const pathsFor = ({ tally }: Results): number => Math.max(Math.ceil(PATHS.share * tally.samples), PATHS.least);

/** Whether the nested simulations have taken their share of work, or shown that the rules lose too little to matter. */
function isNestedEnough(results: Results, duals: Tally): boolean {
  const { request, plan, tally } = results;
  const { targetError, upperBound } = request.simulation;
  const { trades = [], priceCost = 0 } = plan.duals ?? {};
  const work =
    trades.reduce((total, _, i) => total + duals.estimate(DUAL_OUTPUTS * i + DUAL.work).value, 0) * duals.samples;
  const { share, least } = NESTED_WORK[upperBound ? "bound" : "measurement"];
  const samples = targetError === undefined ? tally.samples : Math.max(tally.samples, PATHS.most);
  const budget = Math.max(share * priceCost * samples, least) * request.finer.rules;
  if (duals.samples < LEAST_OUTER_PATHS) return duals.batches >= 2 && work > 4 * budget;
  const isNegligible = ([trade, [ofHolder, ofIssuer]]: [number, Losses]): boolean => {
    const { value, standardError } = tally.estimate(plan.rows[trade].figures[0].outputs.value);
    return (
      ofHolder + ofIssuer <=
      Math.max(targetError === undefined ? NEGLIGIBLE * Math.abs(value) : targetError / 8, standardError / 4)
    );
  };
  const isSettled = trades.every((_, i) => {
    const [own, other] = [DUAL.gap, DUAL.issuerGap].map((gap) => duals.estimate(DUAL_OUTPUTS * i + gap));
    const settled = upperBound ? SETTLED.bound : SETTLED.measurement;
    return Math.hypot(own.standardError, other.standardError) < settled * (own.value + other.value);
  });
  return work >= budget || isSettled || (!upperBound && [...ruleLosses({ request, plan, duals })].every(isNegligible));
}

/** Whether finer steps seem to change a figure by more than its noise, and more of their paths would tell. */
function isInDoubt({ plan, tally }: Results, finerSteps: Tally, usual: number): boolean {
  const last = plan.rows.length - 1;
  const { figures } = plan.rows[last];
  return (
    finerSteps.samples < usual / PATHS.share &&
    figures.some(({ outputs }, figure) => {
      const [change, own] = [finerSteps.estimate(last * figures.length + figure), tally.estimate(outputs.value)];
      const isClear = Math.abs(change.value) > 5 * change.standardError;
      return !isClear && ofFinerSteps(change, 0).above > 4 * own.standardError;
    })
  );
}

/** Adds the plan's run on finer steps and its nested simulations, where it has them and they are not done. */
export async function withChecks(results: Results, deadline: Deadline): Promise<Results> {
  const { request, plan } = results;
  const samples = pathsFor(results);
  const [finerSteps, duals] = await Promise.all([
    plan.finerSteps &&
      deadline.sum(plan.finerSteps, {
        isEnough: (soFar) => soFar.samples >= samples && isWholeRound(soFar) && !isInDoubt(results, soFar, samples),
        onRange: (soFar) => requireFinite(request, soFar, (output) => Math.floor(output / (1 + plan.greeks.length))),
      }),
    plan.duals && !results.duals
      ? deadline.sum(plan.duals, {
          isEnough: (soFar) => isNestedEnough(results, soFar),
          onRange: (soFar) =>
            requireFinite(request, soFar, (output) => plan.duals?.trades[Math.floor(output / DUAL_OUTPUTS)] ?? 0),
        })
      : undefined,
  ]);
  return { ...results, finerSteps: finerSteps?.tally, duals: duals?.tally ?? results.duals };
}

/** The same request on the usual steps and by the best method. */
export function onUsualSteps(results: Results): PricingRequest {
  const { request } = results;
  const { seed, basis, confidence, targetError } = request.simulation;
  const paths = Math.min(Math.max(pathsFor(results), targetError === undefined ? 0 : PATHS.leastForTarget), PATHS.most);
  // The limits were met by the steps that were sent, and must not now refuse them.
  const maxSteps = Math.max(request.limits.maxSteps, DEFAULT_LIMITS.maxSteps);
  return {
    ...request,
    base: undefined,
    simulation: Simulation.parse({ seed, basis, confidence, paths }),
    limits: { ...request.limits, maxSteps, maxPathSteps: Number.MAX_SAFE_INTEGER },
  };
}
