import type { Plan, PricingRequest } from "../planning/forms.js";
import type { Progress } from "../schema/answers.js";
import { notFinite } from "../schema/refusal.js";
import { outputsOf } from "../simulation/checks.js";
import type { Deadline } from "./deadline.js";
import type { Results } from "./results.js";
import type { Context } from "./runner.js";
import { errorSoFar, isWholeRound, stopRule } from "./stop-rule.js";
import type { Tally } from "./tally.js";

const PROGRESS_MS = 50;
const TRIAL_SAMPLES = 2 ** 17;
/** The share of the time limit that an estimate may take, where other runs must follow it. */
const ESTIMATE_SHARE = 0.75;

function progressOf(plan: Plan, tally: Tally, targetError = 0): Progress {
  const [{ outputs, discontinuous }] = plan.rows[plan.rows.length - 1].figures;
  const { value: price, standardError } = tally.estimate(outputs.value, discontinuous);
  const fraction = Math.max(
    tally.samples / plan.run.batching.samples,
    (targetError / errorSoFar(plan, tally)) ** 2 || 0,
  );
  return { paths: tally.samples * plan.pathsPerSample, price, standardError, fraction: Math.min(fraction, 1) };
}

export function requireFinite({ isPortfolio }: PricingRequest, tally: Tally, rowOf: (output: number) => number): void {
  const broken = tally.brokenOutput();
  if (broken >= 0) throw notFinite(isPortfolio ? `trades[${rowOf(broken)}].product` : "product");
}

/** Sums a plan's estimate until it has its paths, its target error or no more time. */
export async function estimate(
  request: PricingRequest,
  plan: Plan,
  deadline: Deadline,
  onProgress: Context["onProgress"],
  isTrial: boolean,
): Promise<Results> {
  const { targetError } = request.simulation;
  const rowOf = (output: number): number =>
    plan.rows.findIndex(({ figures }) => figures.some(({ outputs }) => outputsOf(outputs).includes(output)));
  const isOnTarget = targetError === undefined ? () => false : stopRule(plan, targetError);
  const mayPause =
    isTrial && targetError !== undefined && plan.measuresBias && plan.biases.length > 0 && !plan.isCoarse;
  let hasPaused = false;
  let reported = -Infinity;
  const { tally, end } = await deadline.sum(plan.run, {
    share: plan.duals || plan.finerSteps || (plan.isCoarse && plan.measuresBias) ? ESTIMATE_SHARE : 1,
    isEnough(soFar) {
      if (isOnTarget(soFar)) return true;
      hasPaused =
        mayPause && soFar.samples >= TRIAL_SAMPLES && soFar.samples < plan.run.batching.samples && isWholeRound(soFar);
      return hasPaused;
    },
    onRange(soFar) {
      requireFinite(request, soFar, rowOf);
      if (!onProgress || soFar.degreesOfFreedom < 1 || performance.now() - reported < PROGRESS_MS) return;
      reported = performance.now();
      onProgress(progressOf(plan, soFar, targetError));
    },
  });
  const isShort = end === "paths" && targetError !== undefined && progressOf(plan, tally).standardError > targetError;
  return {
    request,
    plan,
    tally,
    isTrial: hasPaused,
    isMeasured: plan.measuresBias,
    shortOf: end === "time" ? end : isShort ? "paths" : undefined,
  };
}
