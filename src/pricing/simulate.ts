import type { PricingRequest } from "../planning/forms.js";
import { Refusal } from "../schema/refusal.js";
import { type Deadline, STOPPED } from "./deadline.js";
import { estimate } from "./estimate.js";
import { intervalsOf } from "./intervals.js";
import { onUsualSteps, withChecks } from "./measure.js";
import { unsharedWork } from "./ranges.js";
import { refinementAfter, refinementForGreeks } from "./refinement.js";
import type { Results } from "./results.js";
import type { Context } from "./runner.js";

type Retry = (change: Partial<PricingRequest>, options: Attempt) => Promise<Results | undefined>;

/** A limit that stops further work leaves what there is. */
function unlessLimit(error: unknown): undefined {
  if (error !== STOPPED && !(error instanceof Refusal)) throw error;
}

interface Attempt {
  /** It is dropped if its plan misses the time limit. */
  readonly isOptional?: boolean;
  /** Results whose measure of the exercise rules will do for this one too. */
  readonly rulesLike?: Results;
  /** Under a target error, it stops early if it has a bias, which may yet call for a finer attempt. */
  readonly isTrial?: boolean;
}

/** Plans a request, sums it and measures its bias. */
export async function attempt(
  request: PricingRequest,
  deadline: Deadline,
  context: Context,
  options: Attempt = {},
): Promise<Results> {
  const { isOptional = false, rulesLike, isTrial = false } = options;
  const isPlanned =
    rulesLike?.request.finer === request.finer && rulesLike.plan.greeks.length === 0 && request.greeks.length === 0;
  const planned = isPlanned
    ? rulesLike.plan
    : await deadline.guard(
        (signal) => context.runner.run("plan", { ownWork: unsharedWork(context.runner), ...request }, signal),
        () => isOptional,
      );
  const plan = rulesLike ? { ...planned, duals: rulesLike.plan.duals } : planned;
  const results = {
    duals: rulesLike?.duals,
    ...(await estimate(request, plan, deadline, context.onProgress, isTrial)),
  };
  if (!plan.finerSteps && !plan.duals && !plan.isCoarse) return results;

  const checked = await withChecks(results, deadline).catch(unlessLimit);
  if (!checked || !plan.isCoarse || !plan.measuresBias) return checked ?? { ...results, isMeasured: false };
  const usual = await simulate(onUsualSteps(results), deadline, { ...context, onProgress: undefined }).catch(
    unlessLimit,
  );
  return { ...checked, usual, isMeasured: usual?.isMeasured === true };
}

function widthOf(results: Results): number {
  const [{ low, high }] = intervalsOf(results)[results.plan.rows.length - 1];
  return results.isMeasured ? high - low : Infinity;
}

/** Prices a request again with finer steps, dates or rules for as long as its measured bias calls for that. */
async function refinedPrices(first: Results, retry: Retry, deadline: Deadline): Promise<Results> {
  let best = first;
  for (let finer = refinementAfter(best); finer || best.isTrial; finer = refinementAfter(best)) {
    let next = finer && (await retry({ finer, greeks: [] }, { isTrial: true }));
    if (!next && best.isTrial) next = await retry({ finer: best.request.finer, greeks: [] }, { rulesLike: best });
    const isLate = next ? next.shortOf === "time" : deadline.hasPassed || best.isTrial;
    if (!next || (isLate && widthOf(next) > widthOf(best))) return isLate ? { ...best, shortOf: "time" } : best;
    best = next;
    if (isLate) break;
  }
  return best;
}

/** Beside an exercise boundary, Greeks take more and closer dates, on half the paths. */
const BESIDE_BOUNDARY = { dates: 4, crowding: 3 };

/** The Greeks that a first attempt left out. */
async function besideBoundary(
  first: Results,
  request: PricingRequest,
  run: (request: PricingRequest) => Promise<Results>,
): Promise<Results> {
  const paths = Math.ceil((first.tally.samples * first.plan.pathsPerSample) / 2);
  const simulation = { ...request.simulation, paths: Math.max(paths, 2), targetError: undefined };
  const finer = { ...request.finer, ...BESIDE_BOUNDARY };
  const fine = await run({ ...request, simulation, finer }).catch(unlessLimit);
  // Right at the boundary, close dates make the first step's move too short to cover the doubt about where it is.
  const isAtBoundary = fine?.plan.rows.some(({ today }, row) =>
    today ? today.isAtBoundary : first.plan.rows[row].today,
  );
  return fine && !isAtBoundary ? fine : run({ ...request, simulation, finer: first.request.finer });
}

/** Greeks follow the prices' refinement, and may go further, without changing the prices. */
export async function simulate(request: PricingRequest, deadline: Deadline, context: Context): Promise<Results> {
  const mayDeferGreeks = request.simulation.steps === undefined;
  const first = await attempt({ ...request, mayDeferGreeks }, deadline, context, { isTrial: true });
  if (first.plan.biases.length === 0) return first;
  const simulation = { ...request.simulation, sampler: first.plan.sampler, techniques: [...first.plan.techniques] };
  const retry: Retry = async (change, options) =>
    deadline.hasPassed
      ? undefined
      : attempt({ ...request, simulation, ...change }, deadline, context, { ...options, isOptional: true }).catch(
          unlessLimit,
        );
  const prices = await refinedPrices(first, retry, deadline);
  const { finer } = prices.request;
  if (request.greeks.length === 0) return prices;

  const again = async (change: Partial<PricingRequest>, otherwise: Results): Promise<Results> => {
    const next = await retry(change, { rulesLike: prices });
    return next?.isMeasured && next.shortOf !== "time" ? next : otherwise;
  };
  const run = (own: PricingRequest): Promise<Results> =>
    attempt(own, deadline, { ...context, onProgress: undefined }, { rulesLike: prices });
  const areGreeksDeferred = first.plan.greeks.length === 0;
  let forGreeks = prices;
  if (areGreeksDeferred) forGreeks = await besideBoundary(first, { ...request, simulation, finer }, run);
  else if (prices.tally !== first.tally) forGreeks = await again({ finer }, first);
  const change = refinementForGreeks(forGreeks);
  if (change) forGreeks = await again(change, forGreeks);
  if (forGreeks === prices) return prices;
  return {
    ...prices,
    forGreeks,
    shortOf: prices.shortOf ?? (areGreeksDeferred ? forGreeks.shortOf : undefined),
    isMeasured: prices.isMeasured && forGreeks.isMeasured,
  };
}
