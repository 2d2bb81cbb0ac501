import { scaleOf } from "../adjoint/directions.js";
import { type MarketNumber, numbersOf, rangeError, withNumbers } from "../market/numbers.js";
import type { AdjointPlan, Objective } from "../planning/forms.js";
import { Refusal, unpriceable } from "../schema/refusal.js";
import { beyond } from "./biases.js";
import type { Deadline } from "./deadline.js";
import { inTurns } from "./in-turns.js";
import { type Change, changesBetween, repricing } from "./repricing.js";
import type { Results } from "./results.js";
import type { Context } from "./runner.js";
import { estimateOf } from "./tally.js";

// Where reverse mode cannot follow a number, it is moved both ways and priced again, by a bump and by twice that.

/** Numbers to bump: where derivatives along the paths are only noisy, and where they are wrong. */
const MOST_NUMBERS = { rough: 25, broken: 250 };
/** As a share of a number's scale. A price changes by its own size over a deviation of the spot, and not over all of it. */
const BUMPS = { spot: 0.008, other: 0.08 };
/** A bump is halved, up to so many times, while the market is not valid or the price bends by more than a share within it. */
const HALVING = { most: 8, bend: 0.05 };

const MEASURES = ["value", "halfSteps", "finerSteps", "halfDates", "longerBump"] as const;

/** By stream. */
type Slopes = Change & { readonly longerBump?: readonly number[] };

/** A derivative itself, or one of the differences that measure its bias. */
export type Measure = Objective | "longerBump";

/** One run's gradient in each of its streams. Parts are independent, and those of one measure add up. */
export interface Part {
  readonly measure: Measure;
  readonly streams: readonly Float64Array[];
}

export interface Differences {
  /** The outputs that they stand in for. */
  readonly outputs: readonly number[];
  /** Those of them that cannot be moved both ways. */
  readonly invalid: readonly number[];
  readonly parts: readonly Part[];
  readonly isShort: boolean;
}

function outputsToBump({ paths, smoothness, unsound, missing }: AdjointPlan): number[] {
  if (smoothness === "broken" && paths.length > MOST_NUMBERS.broken) {
    throw unpriceable(
      "sensitivities",
      `A script jumps in a way that derivatives along the paths miss, so each number must be bumped. The market has ${paths.length}, and the limit for that is ${MOST_NUMBERS.broken}. Write its jumps as conditions and keep what has happened in a variable of 0 or 1, or ask for greeks or scenarios.`,
    );
  }
  const isAll = smoothness === "broken" || (smoothness === "rough" && paths.length <= MOST_NUMBERS.rough);
  const without = new Set(missing.map(([output]) => output));
  const outputs = (isAll ? [...paths.keys()] : unsound).filter(
    (output) => output < paths.length && !without.has(output),
  );
  return outputs.length <= MOST_NUMBERS.broken ? outputs : [];
}

export async function differencesOf(
  plan: AdjointPlan,
  results: Results,
  deadline: Deadline,
  context: Context,
): Promise<Differences> {
  const outputs = outputsToBump(plan);
  if (outputs.length === 0) return { outputs, invalid: [], parts: [], isShort: false };
  const { market, simulation } = results.request;
  const prices = await repricing(results, 4 * outputs.length + 4, deadline, context);

  /** Nothing if the market is not valid on both sides. */
  async function difference({ keys, value }: MarketNumber, bump: number): Promise<Slopes | undefined> {
    const [up, down] = [bump, -bump].map((by) => ({ keys, value: value + by }));
    if (rangeError(market, up) || rangeError(market, down)) return undefined;
    try {
      const after = await prices.in(withNumbers(market, [up]));
      return changesBetween(after, await prices.in(withNumbers(market, [down])), 2 * bump);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }

  async function slopesOf(number: MarketNumber): Promise<Slopes | undefined> {
    let bump = scaleOf(number) * (number.keys.at(-1) === "spot" ? BUMPS.spot : BUMPS.other);
    let far = await difference(number, 2 * bump);
    for (let round = 0; ; round++, bump /= 2) {
      const near = await difference(number, bump);
      const longerBump = far && near?.value.slice(0, far.value.length).map((own, i) => own - (far as Slopes).value[i]);
      const isStraight =
        near &&
        longerBump &&
        beyond(estimateOf(longerBump), 3) <= HALVING.bend * Math.abs(estimateOf(near.value).value);
      if (isStraight || round === HALVING.most) return near && longerBump && { ...near, longerBump };
      far = near;
    }
  }

  const numbers = numbersOf(market);
  const found = await inTurns(outputs, context.runner.lanes + 1, (output) => slopesOf(numbers[output]));
  const parts = MEASURES.slice(0, simulation.measureBias ? undefined : 1).flatMap((measure): Part[] => {
    const count = Math.min(...found.map((slopes) => slopes?.[measure]?.length ?? Infinity));
    if (count === Infinity) return [];
    const streams = Array.from({ length: count }, (_, stream) => {
      const gradient = new Float64Array(plan.paths.length + plan.greeks.length);
      for (const [i, output] of outputs.entries()) gradient[output] = found[i]?.[measure]?.[stream] ?? 0;
      return gradient;
    });
    return [{ measure, streams }];
  });
  return { outputs, invalid: outputs.filter((_, i) => !found[i]), parts, isShort: prices.isShort };
}
