import type { Plan } from "../planning/forms.js";
import { afterRounds } from "../simulation/batching.js";
import type { Tally } from "./tally.js";

/** An error that cannot be trusted does not meet a target until this many samples have failed to mend it. */
const SAMPLES_TO_TRUST = 2 ** 18;
/**
 * Replicates give a noisy error, and stopping on a lucky one would make the interval too narrow. So the look before,
 * at half the points, must already have been within this factor of the target.
 */
const NEARLY = 1.5;
/** A check's noise goes into the bias bound several times over, so it must be this much below the target. */
const CHECK_MARGINS = { halfSteps: 1.5, halfDates: 3 };

/** Whether every stream has had as many samples, and for quasi-random points a power of two, which is evenly spread. */
export function isWholeRound({ run: { batching, sampler }, batches }: Tally): boolean {
  const rounds = batches / batching.streams;
  return (
    Number.isInteger(rounds) && (sampler === "pseudo" || Number.isInteger(Math.log2(afterRounds(batching, rounds))))
  );
}

/** The error that a target applies to: that of the last row's price, or more if its checks are still noisy. */
export function errorSoFar({ rows }: Plan, tally: Tally): number {
  const [{ outputs, discontinuous }] = rows[rows.length - 1].figures;
  const ofCheck = (name: keyof typeof CHECK_MARGINS): number =>
    outputs[name] === undefined ? 0 : CHECK_MARGINS[name] * tally.estimate(outputs[name]).standardError;
  return Math.max(
    tally.estimate(outputs.value, discontinuous).standardError,
    ofCheck("halfSteps"),
    ofCheck("halfDates"),
  );
}

/** Gives a test, to call after each batch, of whether the target error is met. */
export function stopRule(plan: Plan, targetError: number): (tally: Tally) => boolean {
  const isQuasi = plan.sampler !== "pseudo";
  let before = isQuasi ? Infinity : 0;
  return (tally) => {
    if (!isWholeRound(tally)) return false;
    const error = errorSoFar(plan, tally);
    const isMet = error <= targetError && before <= NEARLY * targetError;
    if (isQuasi) before = error;
    const isTrusted = (): boolean =>
      plan.rows.every(({ figures: [{ certain, outputs }] }) => certain || tally.isReliable(outputs.value));
    return isMet && (tally.samples >= SAMPLES_TO_TRUST || isTrusted());
  };
}
