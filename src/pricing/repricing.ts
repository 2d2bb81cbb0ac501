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

/** One price less another, and the same for each check of bias, by stream. */
export type Change = { readonly value: readonly number[] } & Partial<Record<Check | "finerSteps", readonly number[]>>;

/** Of the last row, divided by `distance`. A run that does not have a check counts as 0. */
export function changesBetween(after: Results, before: Results, distance = 1): Change {
  const row = after.plan.rows.length - 1;
  function paired(meansOf: (results: Results) => readonly number[] | undefined): number[] | undefined {
    const [to, from] = [after, before].map(meansOf);
    const length = Math.min(to?.length ?? Infinity, from?.length ?? Infinity);
    return (to ?? from) && Array.from({ length }, (_, i) => ((to?.[i] ?? 0) - (from?.[i] ?? 0)) / distance);
  }
  const [value, halfSteps, quarterSteps, halfDates] = (
    ["value", "halfSteps", "quarterSteps", "halfDates"] as const
  ).map((name) =>
    paired(({ plan, tally }) => {
      const output = plan.rows[row].figures[0].outputs[name];
      return output === undefined ? undefined : tally.means(output);
    }),
  );
  const finerSteps = paired((results) => results.finerSteps?.means(row));
  return { value: value as number[], halfSteps, quarterSteps, halfDates, finerSteps };
}

/** One price less another on the same draws. Biases of steps and dates mostly cancel too, and are measured the same way. */
export function changeBetween(after: Results, before: Results): Interval {
  if (after === before) return intervalOf({ value: 0, standardError: 0 }, 0, []);
  const both = [after, before];
  const [row, figures] = [after.plan.rows.length - 1, both.map(({ plan }) => lastOf(plan.rows).figures[0])];
  const changes = changesBetween(after, before);
  const change = (name: keyof Change): Estimate | undefined => changes[name] && estimateOf(changes[name]);
  const seen = estimateOf(changes.value);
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

  const [half, finer] = [change("halfSteps"), change("finerSteps")];
  const [ofAfter, ofBefore] = both.map((results) => allowancesOf(results)(row, 0).rules);
  return intervalOf(estimate, errors, [
    half && ofCoarserSteps(half, change("quarterSteps")),
    finer && ofFinerSteps(finer, estimate.standardError),
    ofDates(change("halfDates"), lastOf(after.plan.rows).weights),
    { below: ofAfter.below + ofBefore.above, above: ofAfter.above + ofBefore.below, noise: 0 },
  ]);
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
