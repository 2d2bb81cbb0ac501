import type { Order, Plan } from "../planning/order.js";
import type { Progress } from "../schema/answers.js";
import { DEFAULT_LIMITS } from "../schema/limits.js";
import { notFinite, Refusal, unpriceable } from "../schema/refusal.js";
import { DUAL, DUAL_OUTPUTS, outputsOf } from "../simulation/checks.js";
import { ruleLosses } from "./biases.js";
import { Deadline, STOPPED } from "./deadline.js";
import { intervalsOf } from "./intervals.js";
import type { Outcome } from "./outcome.js";
import { datesForGreeks, refinementAfter } from "./refinement.js";
import type { Context } from "./runner.js";
import { errorSoFar, isWholeRound, stopRule } from "./stop-rule.js";
import type { Tally } from "./tally.js";

const PROGRESS_MS = 50;
/** The share of the time limit that an estimate may take, where other runs must follow it. */
const ESTIMATE_SHARE = 0.75;
/** The paths of a run that only measures a bias, as a share of the estimate's. */
const CHECK_SHARE = 1 / 4;
const LEAST_CHECK_PATHS = 4096;
/** Nested simulations take up to this many times the estimate's work, and at least so many nanoseconds if they need to. */
const NESTED_WORK = { measurement: { share: 0.6, least: 1e7 }, bound: { share: 8, least: 2e9 } };
const LEAST_OUTER_PATHS = 256;
/** A rule's loss below this share of the price needs no closer look. */
const NEGLIGIBLE = 1e-4;

function progressOf(plan: Plan, tally: Tally, targetError = 0): Progress {
  const [{ outputs, discontinuous }] = plan.rows[plan.rows.length - 1].figures;
  const { value: price, standardError } = tally.estimate(outputs.value, discontinuous);
  const fraction = Math.max(
    tally.samples / plan.run.batching.samples,
    (targetError / errorSoFar(plan, tally)) ** 2 || 0,
  );
  return { paths: tally.samples * plan.pathsPerSample, price, standardError, fraction: Math.min(fraction, 1) };
}

function requireFinite({ isPortfolio }: Order, tally: Tally, rowOf: (output: number) => number): void {
  const broken = tally.brokenOutput();
  if (broken >= 0) throw notFinite(isPortfolio ? `trades[${rowOf(broken)}].product` : "product");
}

/** Sums a plan's estimate until it has its paths, its target error or no more time. */
async function estimate(
  order: Order,
  plan: Plan,
  deadline: Deadline,
  onProgress: Context["onProgress"],
): Promise<Outcome> {
  const { targetError } = order.simulation;
  const rowOf = (output: number): number =>
    plan.rows.findIndex(({ figures }) => figures.some(({ outputs }) => outputsOf(outputs).includes(output)));
  let reported = -Infinity;
  const { tally, end } = await deadline.sum(plan.run, {
    share: plan.duals || plan.finerSteps || (plan.isCoarse && plan.measuresBias) ? ESTIMATE_SHARE : 1,
    isEnough: targetError === undefined ? () => false : stopRule(plan, targetError),
    onRange(soFar) {
      requireFinite(order, soFar, rowOf);
      if (!onProgress || soFar.degreesOfFreedom < 1 || performance.now() - reported < PROGRESS_MS) return;
      reported = performance.now();
      onProgress(progressOf(plan, soFar, targetError));
    },
  });
  const isShort = end === "paths" && targetError !== undefined && progressOf(plan, tally).standardError > targetError;
  return {
    order,
    plan,
    tally,
    isMeasured: plan.measuresBias,
    shortOf: end === "time" ? end : isShort ? "paths" : undefined,
  };
}

/** Whether the nested simulations have taken their share of work, or shown that the rules lose too little to matter. */
function isNestedEnough(outcome: Outcome, duals: Tally): boolean {
  const { order, plan, tally } = outcome;
  const { targetError, upperBound } = order.simulation;
  const { trades = [], priceCost = 0 } = plan.duals ?? {};
  const work =
    trades.reduce((total, _, i) => total + duals.estimate(DUAL_OUTPUTS * i + DUAL.work).value, 0) * duals.samples;
  const { share, least } = NESTED_WORK[upperBound ? "bound" : "measurement"];
  const samples = targetError === undefined ? tally.samples : Math.max(tally.samples, 2 ** 17);
  const budget = Math.max(share * priceCost * samples, least) * order.finer.rules;
  if (duals.samples < LEAST_OUTER_PATHS) return duals.batches >= 2 && work > 4 * budget;
  const isNegligible = ([trade, loss]: [number, number]): boolean => {
    const { value, standardError } = tally.estimate(plan.rows[trade].figures[0].outputs.value);
    return (
      loss <= Math.max(targetError === undefined ? NEGLIGIBLE * Math.abs(value) : targetError / 8, standardError / 4)
    );
  };
  return work >= budget || (!upperBound && [...ruleLosses({ order, plan, duals })].every(isNegligible));
}

/** Adds the runs that measure what an estimate's own checks cannot. */
async function measure(outcome: Outcome, deadline: Deadline, context: Context): Promise<Outcome> {
  const { order, plan, tally } = outcome;
  const samples = Math.max(CHECK_SHARE * tally.samples, LEAST_CHECK_PATHS);
  const [finerSteps, duals] = await Promise.all([
    plan.finerSteps &&
      deadline.sum(plan.finerSteps, {
        isEnough: (soFar) => soFar.samples >= samples && isWholeRound(soFar),
        onRange: (soFar) => requireFinite(order, soFar, (output) => Math.floor(output / (1 + plan.greeks.length))),
      }),
    plan.duals &&
      deadline.sum(plan.duals, {
        isEnough: (soFar) => isNestedEnough(outcome, soFar),
        onRange: (soFar) =>
          requireFinite(order, soFar, (output) => plan.duals?.trades[Math.floor(output / DUAL_OUTPUTS)] ?? 0),
      }),
  ]);
  const measured = { ...outcome, finerSteps: finerSteps?.tally, duals: duals?.tally };
  if (!plan.isCoarse || !plan.measuresBias) return measured;

  const { seed, basis, confidence } = order.simulation;
  const simulation = { ...USUAL, seed, basis, confidence, paths: Math.min(Math.ceil(samples), 2 ** 17) };
  const limits = {
    ...order.limits,
    maxSteps: Math.max(order.limits.maxSteps, DEFAULT_LIMITS.maxSteps),
    maxPathSteps: Number.MAX_SAFE_INTEGER,
  };
  const usual = await refined({ ...order, simulation, limits }, deadline, { ...context, onProgress: undefined });
  return { ...measured, usual, isMeasured: usual.isMeasured };
}

const USUAL = {
  sampler: "auto",
  techniques: "auto",
  controlWeights: "fitted",
  measureBias: true,
  upperBound: false,
} as const;

/** A limit that stops further work leaves what there is. */
function unlessLimit(error: unknown): undefined {
  if (error !== STOPPED && !(error instanceof Refusal)) throw error;
}

async function attempt(order: Order, deadline: Deadline, context: Context, isOptional: boolean): Promise<Outcome> {
  const plan = await deadline.guard(
    (signal) => context.runner.run("plan", order, signal),
    () => isOptional,
  );
  const outcome = await estimate(order, plan, deadline, context.onProgress);
  if (!plan.finerSteps && !plan.duals && !plan.isCoarse) return outcome;
  return (await measure(outcome, deadline, context).catch(unlessLimit)) ?? { ...outcome, isMeasured: false };
}

function widthOf(outcome: Outcome): number {
  const [{ low, high }] = intervalsOf(outcome)[outcome.plan.rows.length - 1];
  return outcome.isMeasured ? high - low : Infinity;
}

/** Prices an order again with finer steps, dates or rules for as long as its measured bias calls for that. */
async function refinedPrices(first: Outcome, retry: Retry, deadline: Deadline): Promise<Outcome> {
  let best = first;
  for (let finer = refinementAfter(best); finer; finer = refinementAfter(best)) {
    const next = await retry({ finer, greeks: [] });
    const isLate = next ? next.shortOf === "time" : deadline.hasPassed;
    if (!next || (isLate && widthOf(next) > widthOf(best))) return isLate ? { ...best, shortOf: "time" } : best;
    best = next;
  }
  return best;
}

type Retry = (change: Partial<Order>) => Promise<Outcome | undefined>;

/** Greeks follow the prices' refinement, and may go further, without changing the prices. */
async function refined(order: Order, deadline: Deadline, context: Context): Promise<Outcome> {
  const first = await attempt(order, deadline, context, false);
  if (first.plan.biases.length === 0) return first;
  const simulation = { ...order.simulation, sampler: first.plan.sampler, techniques: [...first.plan.techniques] };
  const retry: Retry = async (change) =>
    deadline.hasPassed
      ? undefined
      : attempt({ ...order, simulation, ...change }, deadline, context, true).catch(unlessLimit);
  const prices = await refinedPrices(first, retry, deadline);
  if (order.greeks.length === 0) return prices;

  const dates = Math.max(datesForGreeks(first), prices.order.finer.dates);
  const finer = { ...prices.order.finer, dates };
  if (Object.values(finer).every((factor) => factor === 1)) return first;
  const paths = Math.ceil((first.tally.samples * first.plan.pathsPerSample) / Math.sqrt(dates));
  const again = await retry({ finer, simulation: { ...simulation, paths, targetError: undefined, upperBound: false } });
  // Closer dates make the first step's move too short to cover the doubt about where the boundary is.
  const isBetter =
    again?.isMeasured &&
    !again.shortOf &&
    !again.plan.rows.some(({ today }, row) => today?.isAtBoundary || (!today && first.plan.rows[row].today));
  return { ...prices, forGreeks: isBetter ? again : first };
}

export async function simulate(order: Order, context: Context): Promise<Outcome> {
  try {
    return await refined(order, new Deadline(order, context.runner, context.signal), context);
  } catch (error) {
    if (error !== STOPPED) throw error;
    throw unpriceable(
      "",
      `No estimate was ready within the limit of ${order.limits.timeLimitMs} ms. Send less work, or send it as a job.`,
    );
  }
}
