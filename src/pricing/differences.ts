import { scaleOf } from "../adjoint/directions.js";
import { type Calibration, refit } from "../calibration/calibrate.js";
import { type MarketNumber, numbersOf, pathOf, rangeError, withNumbers } from "../market/numbers.js";
import type { AdjointPlan } from "../planning/forms.js";
import { Refusal, unpriceable } from "../schema/refusal.js";
import type { Deadline } from "./deadline.js";
import type { Gradients } from "./gradients.js";
import type { Interval } from "./intervals.js";
import { changeBetween, inTurns, repricing } from "./repricing.js";
import type { Results } from "./results.js";
import type { Context } from "./runner.js";

// Sensitivities for the trades that reverse mode cannot follow: each number is moved both ways, by a bump and by twice that.

/** In a market: where derivatives along the paths are only noisy, and where they are wrong. */
const MOST_NUMBERS = { rough: 25, broken: 250 };
/** As a share of a number's scale. */
const BUMP = 0.04;
/** A bump shrinks by this factor, up to so many times, while the market is not valid or the price bends too much within it. */
const SHRINKING = { factor: 4, most: 3, bend: 0.05 };

const per = (change: Interval, distance: number): Interval => ({
  value: change.value / distance,
  standardError: change.standardError / distance,
  reach: change.reach / distance,
  low: change.low / distance,
  high: change.high / distance,
});

/** Doubling a bump changes its difference by three times the truncation. Half of the change leaves room for noise. */
function withTruncation(near: Interval, far: Interval): Interval {
  const truncation = Math.abs(far.value - near.value) / 2;
  return { ...near, low: near.low - truncation, high: near.high + truncation };
}

export const needsDifferences = ({ smoothness }: AdjointPlan, { sent }: Calibration): boolean =>
  smoothness === "broken" || (smoothness === "rough" && numbersOf(sent).length <= MOST_NUMBERS.rough);

export async function differencesOf(
  plan: AdjointPlan,
  calibration: Calibration,
  results: Results,
  deadline: Deadline,
  context: Context,
): Promise<Pick<Gradients, "paths" | "greeks" | "missing" | "doubtful" | "isShort"> & { intervals: Interval[] }> {
  const { sent } = calibration;
  const numbers = numbersOf(sent);
  if (numbers.length > MOST_NUMBERS.broken) {
    throw unpriceable(
      "sensitivities",
      `A payoff or a model jumps in a way that derivatives along the paths miss, so each number must be bumped. The market has ${numbers.length}, and the limit for that is ${MOST_NUMBERS.broken}. Write a script's jumps as conditions, or ask for greeks or scenarios.`,
    );
  }
  const prices = await repricing(results, 4 * numbers.length, deadline, context);
  const missing = new Map(plan.missing.map(([output, reason]) => [plan.paths[output], reason]));

  /** Nothing if the market is not valid on both sides. */
  async function difference({ keys, value }: MarketNumber, bump: number): Promise<Interval | undefined> {
    const moved = [bump, -bump].map((by) => ({ keys, value: value + by }));
    if (moved.some((number) => rangeError(sent, number))) return undefined;
    const sides: Results[] = [];
    try {
      for (const number of moved)
        sides.push(await prices.in((await refit(calibration, withNumbers(sent, [number]), context)).market));
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
    return per(changeBetween(sides[0], sides[1]), 2 * bump);
  }

  async function derivative(number: MarketNumber): Promise<Interval | undefined> {
    // A price changes by its own size over a deviation of the spot, and not over the whole of it.
    let bump = BUMP * scaleOf(number) * (number.keys.at(-1) === "spot" ? 0.2 : 1);
    let best: Interval | undefined;
    for (let round = 0; round <= SHRINKING.most; round++, bump /= SHRINKING.factor) {
      const far = await difference(number, 2 * bump);
      const near = far && (await difference(number, bump));
      if (!far || !near) continue;
      best = withTruncation(near, far);
      if (Math.abs(far.value - near.value) <= SHRINKING.bend * Math.abs(near.value) + 2 * near.reach) break;
    }
    return best;
  }

  const paths = numbers.map(({ keys }) => pathOf(keys));
  const found = await inTurns(numbers, context.runner.lanes + 1, async (number, i) =>
    missing.has(paths[i]) ? undefined : derivative(number),
  );
  for (const [i, path] of paths.entries())
    if (!found[i] && !missing.has(path)) missing.set(path, "the market would not be valid after a move");
  const flat = new Set(paths.filter((_, i) => found[i]?.value === 0));
  const doubtful = plan.byAsset
    .map((own) => own.flatMap((output) => plan.paths[output] ?? []))
    .flatMap((own) => (own.every((path) => flat.has(path)) ? own : []));
  return { paths, greeks: [], missing, doubtful, intervals: found as Interval[], isShort: prices.isShort };
}
