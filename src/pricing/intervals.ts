import type { Row } from "../planning/forms.js";
import { halfWidth } from "../statistics/student.js";
import { type Allowance, allowancesOf } from "./biases.js";
import type { Results } from "./results.js";
import type { Estimate } from "./tally.js";

/** An estimate, and the interval that holds the true value. */
export interface Interval extends Estimate {
  readonly low: number;
  readonly high: number;
  /** How far the interval would reach for noise alone. */
  readonly reach: number;
}

export const biasBoundOf = ({ value, low, high, reach }: Interval): number =>
  low === value - reach && high === value + reach ? 0 : Math.max(value - low, high - value, reach) - reach;

/** `errors` is how many standard errors the level of confidence takes. */
export function intervalOf(
  { value, standardError }: Estimate,
  errors: number,
  allowances: readonly (Allowance | undefined)[],
): Interval {
  let [below, above, variance] = [0, 0, 0];
  for (const each of allowances) {
    below += each?.below ?? 0;
    above += each?.above ?? 0;
    variance += (each?.noise ?? 0) ** 2;
  }
  const noise = errors * (variance > 0 ? Math.sqrt(standardError ** 2 + variance) : standardError);
  return {
    value,
    standardError,
    reach: errors * standardError,
    low: value - noise - below,
    high: value + noise + above,
  };
}

/** An estimate on coarse steps, whose interval also holds that on the usual ones. */
export const covering = (own: Interval, { low, high }: Interval): Interval => ({
  ...own,
  low: Math.min(own.low, low),
  high: Math.max(own.high, high),
});

function simulated(results: Results): Interval[][] {
  const { request, plan, tally, isMeasured } = results;
  const errors = halfWidth(request.simulation.confidence, tally.degreesOfFreedom);
  const allowances = isMeasured ? allowancesOf(results) : undefined;
  return plan.rows.map(({ figures }, row) =>
    figures.map(({ outputs, discontinuous }, figure) => {
      const { value, standardError: seen } = tally.estimate(outputs.value, discontinuous);
      // A control can cancel a Greek's jump on all but a few paths, which the sample may have missed.
      const standardError =
        outputs.uncontrolled === undefined ? seen : Math.hypot(seen, tally.resolution(outputs.uncontrolled));
      return intervalOf({ value, standardError }, errors, Object.values(allowances?.(row, figure) ?? {}));
    }),
  );
}

const exactly = (value: number): Interval => ({ value, standardError: 0, reach: 0, low: value, high: value });

/** Gamma jumps at an exercise boundary. Within a step's move of it, the dates' spacing may leave only a third of each side's. */
function eitherSide(waiting: Interval, exercised: number): Interval {
  const blur = 2 * (waiting.value - exercised);
  const low = Math.min(waiting.low + Math.min(blur, 0), exercised);
  return { ...waiting, low, high: Math.max(waiting.high + Math.max(blur, 0), exercised) };
}

/** A trade's figures, given that its holder may exercise today instead of waiting. */
function withExerciseToday(waiting: Interval[], today: NonNullable<Row["today"]>, isMeasured: boolean): Interval[] {
  const [price, ...greeks] = waiting;
  const [gain, ...slopes] = today.figures;
  const isClear = gain <= 0 || gain < price.low;
  if (isClear && !today.isAtBoundary) return waiting;
  // An American's value of waiting comes to the gain itself, and so cannot show that exercise is better.
  if (gain > price.high && !today.anyTime) return today.figures.map(exactly);

  const value = Math.max(price.value, gain);
  if (!isMeasured) return [{ ...price, value, low: value - price.reach, high: value + price.reach }, ...greeks];
  const lifted = { ...price, value, low: Math.max(price.low, gain), high: Math.max(price.high, value + price.reach) };
  const isInDoubt = today.isAtBoundary || !today.anyTime;
  return [lifted, ...(isInDoubt ? greeks.map((greek, i) => eitherSide(greek, slopes[i])) : greeks)];
}

/** A total's interval, once one of its trades' has changed. */
function restated(total: Interval, before: Interval, after: Interval, quantity: number): Interval {
  const moved = quantity * (after.value - before.value);
  const wider = [
    after.value - after.low - (before.value - before.low),
    after.high - after.value - (before.high - before.value),
  ];
  const [below, above] = (quantity > 0 ? wider : wider.reverse()).map((more) => Math.abs(quantity) * Math.max(more, 0));
  return { ...total, value: total.value + moved, low: total.low + moved - below, high: total.high + moved + above };
}

/** By row, and then the price and each Greek. */
export function intervalsOf(results: Results): Interval[][] {
  const { request, plan, usual, forGreeks, isMeasured } = results;
  if (forGreeks) {
    const greeks = intervalsOf(forGreeks);
    return intervalsOf({ ...results, forGreeks: undefined }).map(([price], row) => [price, ...greeks[row].slice(1)]);
  }
  const rows = simulated(results);
  for (const [trade, { today }] of plan.rows.entries()) {
    if (!today) continue;
    const before = rows[trade];
    rows[trade] = withExerciseToday(before, today, isMeasured);
    if (!request.isPortfolio || rows[trade] === before) continue;
    const { quantity } = request.trades[trade];
    rows[request.trades.length] = rows[request.trades.length].map((total, i) =>
      restated(total, before[i], rows[trade][i], quantity),
    );
  }
  if (!usual) return rows;

  const truths = intervalsOf(usual);
  return rows.map((figures, row) => figures.map((own, figure) => covering(own, truths[row][figure])));
}

/** By row. */
export const pricesOf = (results: Results): Interval[] => intervalsOf(results).map(([price]) => price);
