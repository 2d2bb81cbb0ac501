import { type Calibration, refit } from "../calibration/calibrate.js";
import type { PricingRequest } from "../planning/forms.js";
import { marketOf, ofScenario } from "../planning/scenarios.js";
import type { ScenarioAnswer, Warning } from "../schema/answers.js";
import { excerpt } from "../schema/refusal.js";
import type { Scenario } from "../schema/risk.js";
import type { Check } from "../simulation/checks.js";
import { halfWidth } from "../statistics/student.js";
import { allowancesOf, ofCoarserSteps, ofDates, ofFinerSteps } from "./biases.js";
import type { Deadline } from "./deadline.js";
import { pathsAfter, type Table } from "./follow-up.js";
import { type Interval, intervalOf, pricesOf } from "./intervals.js";
import { listed } from "./report.js";
import type { Results } from "./results.js";
import type { Context } from "./runner.js";
import { attempt } from "./simulate.js";
import { type Estimate, estimateOf } from "./tally.js";

/** The share of its equal part of the time that the first run may take, since the others must match its paths. */
const BASE_SHARE = 0.7;

const lastOf = <Item>(items: readonly Item[]): Item => items[items.length - 1];

/** From two runs' means in each stream. A run that does not have the output counts as 0. */
function paired(after?: readonly number[], before?: readonly number[]): Estimate | undefined {
  const length = Math.min(after?.length ?? Infinity, before?.length ?? Infinity);
  return (after ?? before) && estimateOf(Array.from({ length }, (_, i) => (after?.[i] ?? 0) - (before?.[i] ?? 0)));
}

/** One price less another on the same draws. Biases of steps and dates mostly cancel too, and are measured the same way. */
function changeBetween(after: Results, before: Results): Interval {
  const both = [after, before];
  const [row, figures] = [after.plan.rows.length - 1, both.map(({ plan }) => lastOf(plan.rows).figures[0])];
  const change = (name: Check | "value"): Estimate | undefined =>
    paired(
      ...both.map(({ tally }, i) =>
        figures[i].outputs[name] === undefined ? undefined : tally.means(figures[i].outputs[name]),
      ),
    );
  const seen = change("value") as Estimate;
  const unseen = both.map(({ tally }, i) =>
    figures[i].discontinuous ? tally.resolution(figures[i].outputs.value) / 3 : 0,
  );
  const estimate = { value: seen.value, standardError: Math.hypot(seen.standardError, Math.max(...unseen)) };
  const errors = halfWidth(
    after.request.simulation.confidence,
    Math.min(...both.map(({ tally }) => tally.degreesOfFreedom)),
  );

  const [to, from] = both.map((results) => lastOf(pricesOf(results)));
  const isPlain = (results: Results, i: number): boolean =>
    !results.usual && [to, from][i].value === results.tally.estimate(figures[i].outputs.value).value;
  if (!both.every(isPlain)) {
    const standardError = Math.hypot(to.standardError, from.standardError);
    return {
      value: to.value - from.value,
      standardError,
      reach: errors * standardError,
      low: to.low - from.high,
      high: to.high - from.low,
    };
  }
  if (!after.isMeasured || !before.isMeasured) return intervalOf(estimate, errors, []);

  const [half, finer] = [change("halfSteps"), paired(...both.map(({ finerSteps }) => finerSteps?.means(row)))];
  const [ofAfter, ofBefore] = both.map((results) => allowancesOf(results)(row, 0).rules);
  return intervalOf(estimate, errors, [
    half && ofCoarserSteps(half, change("quarterSteps")),
    finer && ofFinerSteps(finer, estimate.standardError),
    ofDates(change("halfDates"), lastOf(after.plan.rows).weights),
    { below: ofAfter.below + ofBefore.above, above: ofAfter.above + ofBefore.below, noise: 0 },
  ]);
}

/** Like `map`, with only so many under way at a time. A failure starts no more. */
async function inTurns<Item, Result>(
  items: readonly Item[],
  most: number,
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  async function lane(): Promise<void> {
    try {
      for (let index = next++; index < items.length; index = next++) results[index] = await work(items[index], index);
    } finally {
      next = items.length;
    }
  }
  await Promise.all(Array.from({ length: most }, lane));
  return results;
}

/** A refit is poor if it misses a quote by half a point, and by half as much again as today's fit. */
const POOR_REFIT = { error: 0.005, growth: 1.5 };

const isPoorer = (refitted: Calibration, base: Calibration): boolean =>
  refitted.assets.some(
    ({ maxError }, i) =>
      maxError > Math.max(POOR_REFIT.error, POOR_REFIT.growth * base.assets[i].maxError) ||
      (base.fits[i].fit.isSettled && !refitted.fits[i].fit.isSettled),
  );

function poorFitWarning(scenarios: readonly Scenario[]): Warning {
  const ids = listed(scenarios.map(({ id }) => JSON.stringify(excerpt(id))));
  const message = `The fit does not follow the quotes in scenario ${ids}, so the change there is not all of the move. Send that market to /v1/calibrate to see the misses.`;
  return { code: "poor-fit", message };
}

/** Today's market is priced once more as a scenario itself, so that every run has the same steps, draws and batches. */
export async function scenariosOf(
  scenarios: readonly Scenario[],
  calibration: Calibration,
  results: Results,
  deadline: Deadline,
  sent: Context,
): Promise<Table<ScenarioAnswer>> {
  const [{ request, plan }, context] = [results, { ...sent, onProgress: undefined }];
  const { sampler, techniques } = plan;
  const requestFor = (paths: number): PricingRequest => ({
    ...request,
    greeks: [],
    fitSlopes: undefined,
    base: { market: request.market, cost: plan.run.cost },
    limits: { ...request.limits, maxPathSteps: Number.MAX_SAFE_INTEGER },
    simulation: {
      ...request.simulation,
      sampler,
      techniques: [...techniques],
      paths,
      targetError: undefined,
      upperBound: false,
    },
  });
  let base = await attempt(
    requestFor(pathsAfter(results)),
    deadline.portion(BASE_SHARE / (scenarios.length + 1)),
    context,
  );
  let isShort = base.shortOf === "time";
  if (isShort) base = await attempt(requestFor(2 ** Math.floor(Math.log2(pathsAfter(base)))), deadline, context);

  const { value: price } = lastOf(pricesOf(results));
  const level = request.simulation.confidence;
  const poor = new Set<Scenario>();
  const rows = await inTurns(scenarios, context.runner.lanes + 1, async (scenario, index): Promise<ScenarioAnswer> => {
    try {
      const refitted = await refit(calibration, marketOf(calibration.sent, scenario), context);
      if (isPoorer(refitted, calibration)) poor.add(scenario);
      const { market } = refitted;
      const isSame = JSON.stringify(market) === JSON.stringify(request.market);
      const own = isSame ? undefined : await attempt({ ...base.request, market }, deadline, context);
      isShort ||= own?.shortOf === "time";
      const { value, standardError, low, high } = own
        ? changeBetween(own, base)
        : intervalOf({ value: 0, standardError: 0 }, 0, []);
      return {
        id: scenario.id,
        price: price + value,
        change: { value, standardError, confidenceInterval: { level, low, high } },
      };
    } catch (error) {
      throw ofScenario(error, scenario, index);
    }
  });
  return { rows, isShort, warnings: poor.size > 0 ? [poorFitWarning(scenarios.filter((each) => poor.has(each)))] : [] };
}
