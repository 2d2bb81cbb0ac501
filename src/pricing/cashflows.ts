import { PAYMENT_OUTPUTS } from "../planning/forms.js";
import type { Cashflow } from "../schema/answers.js";
import { notFinite } from "../schema/refusal.js";
import type { Deadline } from "./deadline.js";
import { followUpOf, type Table } from "./follow-up.js";
import { pricesOf } from "./intervals.js";
import type { Results } from "./results.js";
import type { Runner } from "./runner.js";

const MOST_PATHS = 2 ** 20;
const LEAST_PAID = 20;

/**
 * The payments are simulated without the price's variance reduction. The price then serves as their control: what their
 * sum misses it by is shared out by their variances, so a payment that is certain stays as it is.
 */
export async function cashflowsOf(results: Results, deadline: Deadline, runner: Runner): Promise<Table<Cashflow>> {
  const prices = pricesOf(results);
  const followUp = followUpOf(results, prices);
  const asked = { ...followUp, paths: Math.min(followUp.paths, MOST_PATHS) };
  const { run, payments } = await deadline.guard((signal) => runner.run("planCashflows", asked, signal));
  if (payments.length === 0) return { rows: [], isShort: false };
  const { tally, end } = await deadline.sum(run, { isEnough: () => false });
  if (tally.brokenOutput() >= 0) throw notFinite(results.request.isPortfolio ? "trades" : "product");

  const sums = payments.map((_, row) => [0, 1, 2].map((output) => tally.moments(PAYMENT_OUTPUTS * row + output)));
  const total = (part: "mean" | "m2"): number => sums.reduce((sum, [, , worth]) => sum + worth[part], 0);
  const missing = prices[prices.length - 1].value - total("mean");
  const perVariance = total("m2") > 0 ? missing / total("m2") : 0;
  const rows = payments.map(({ time, date }, row): Cashflow => {
    const [paid, amount, worth] = sums[row];
    const covariance = worth.count * worth.mean * (1 - paid.mean);
    return {
      time,
      ...(date && { date }),
      probability: Math.min(Math.max(paid.mean + perVariance * covariance, 0), 1),
      expected: amount.mean + perVariance * Math.sqrt(amount.m2 * worth.m2),
      presentValue: worth.mean + perVariance * worth.m2,
    };
  });
  // No path has paid, and so none has shown when.
  if (sums.every(([paid]) => paid.mean === 0))
    Object.assign(rows[rows.length - 1], {
      presentValue: missing,
      expected: missing / payments[rows.length - 1].discount,
    });
  const isSparse =
    sums.every(([paid]) => paid.mean * paid.count < LEAST_PAID) &&
    !results.plan.rows.every(({ figures }) => figures[0].certain);
  const message = "Too few paths paid for cashflows to be trusted. Send more paths.";
  return {
    rows: rows.filter(({ time, probability }) => time > 0 || probability > 0),
    warnings: isSparse ? [{ code: "unreliable-error", message }] : [],
    isShort: end === "time",
  };
}
