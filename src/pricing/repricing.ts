import type { PricingRequest } from "../planning/forms.js";
import type { MarketInput } from "../schema/market.js";
import type { Check } from "../simulation/checks.js";
import { halfWidth } from "../statistics/student.js";
import { allowancesOf, ofCoarserSteps, ofDates, ofFinerSteps } from "./biases.js";
import type { Deadline } from "./deadline.js";
import { pathsAfter } from "./follow-up.js";
import { type Interval, intervalOf, pricesOf } from "./intervals.js";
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
export function changeBetween(after: Results, before: Results): Interval {
  if (after === before) return intervalOf({ value: 0, standardError: 0 }, 0, []);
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
export async function inTurns<Item, Result>(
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

/** Prices the same trades in other markets, all on the same steps, draws and batches. */
export interface Repricing {
  readonly today: Results;
  in(market: MarketInput): Promise<Results>;
  /** Whether the time limit has left any run with fewer paths than the price. */
  isShort: boolean;
}

/** Today's market is priced once more, in the same way as the `count` that are to come. */
export async function repricing(
  results: Results,
  count: number,
  deadline: Deadline,
  sent: Context,
): Promise<Repricing> {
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
  const first = await attempt(requestFor(pathsAfter(results)), deadline.portion(BASE_SHARE / (count + 1)), context);
  const isShort = first.shortOf === "time";
  const today = isShort
    ? await attempt(requestFor(2 ** Math.floor(Math.log2(pathsAfter(first)))), deadline, context)
    : first;
  const prices: Repricing = {
    today,
    isShort,
    async in(market) {
      if (JSON.stringify(market) === JSON.stringify(request.market)) return today;
      const own = await attempt({ ...today.request, market }, deadline, context);
      prices.isShort ||= own.shortOf === "time";
      return own;
    },
  };
  return prices;
}
