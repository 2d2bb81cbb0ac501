import { halfWidth } from "../statistics/student.js";
import { allowancesOf } from "./biases.js";
import type { Outcome } from "./outcome.js";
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

function simulated(outcome: Outcome): Interval[][] {
  const { order, plan, tally, isMeasured } = outcome;
  const errors = halfWidth(order.simulation.confidence, tally.degreesOfFreedom);
  const allowances = isMeasured ? allowancesOf(outcome) : undefined;
  return plan.rows.map(({ figures }, row) =>
    figures.map(({ outputs, discontinuous }, figure) => {
      const { value, standardError: seen } = tally.estimate(outputs.value, discontinuous);
      // A control can cancel a Greek's jump on all but a few paths, which the sample may have missed.
      const standardError =
        outputs.uncontrolled === undefined ? seen : Math.hypot(seen, tally.resolution(outputs.uncontrolled));
      let [below, above, variance] = [0, 0, 0];
      for (const each of Object.values(allowances?.(row, figure) ?? {})) {
        below += each.below;
        above += each.above;
        variance += each.noise ** 2;
      }
      const noise = errors * (variance > 0 ? Math.sqrt(standardError ** 2 + variance) : standardError);
      return {
        value,
        standardError,
        reach: errors * standardError,
        low: value - noise - below,
        high: value + noise + above,
      };
    }),
  );
}

const exactly = (value: number): Interval => ({ value, standardError: 0, reach: 0, low: value, high: value });

/** A trade's figures, given that its holder may take those of `today` instead of waiting. */
function withExerciseToday(waiting: Interval[], today: readonly number[], isMeasured: boolean): Interval[] {
  const [price, ...greeks] = waiting;
  const [gain] = today;
  if (gain <= 0 || gain < price.low) return waiting;
  if (gain > price.high) return today.map(exactly);

  const value = Math.max(price.value, gain);
  const lifted = { ...price, value, low: gain, high: Math.max(price.high, value + price.reach) };
  if (!isMeasured) return [{ ...lifted, low: value - price.reach, high: value + price.reach }, ...greeks];
  // The spot is too near the boundary to tell on which side. Gamma jumps there, and the dates' spacing blurs the jump.
  const widened = greeks.map((greek, i) => {
    const blur = 1.5 * Math.abs(greek.value - today[i + 1]);
    const [low, high] = [Math.min(greek.low, today[i + 1]), Math.max(greek.high, today[i + 1])];
    return greek.value > today[i + 1] ? { ...greek, low, high: high + blur } : { ...greek, low: low - blur, high };
  });
  return [lifted, ...widened];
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
export function intervalsOf(outcome: Outcome): Interval[][] {
  const { order, plan, usual, isMeasured } = outcome;
  const rows = simulated(outcome);
  for (const [trade, { today }] of plan.rows.entries()) {
    if (!today) continue;
    const before = rows[trade];
    rows[trade] = withExerciseToday(before, today, isMeasured);
    if (!order.isPortfolio || rows[trade] === before) continue;
    const { quantity } = order.trades[trade];
    rows[order.trades.length] = rows[order.trades.length].map((total, i) =>
      restated(total, before[i], rows[trade][i], quantity),
    );
  }
  if (!usual) return rows;

  const truths = intervalsOf(usual);
  return rows.map((figures, row) =>
    figures.map((own, figure) => {
      const { low, high } = truths[row][figure];
      return { ...own, low: Math.min(own.low, low), high: Math.max(own.high, high) };
    }),
  );
}
