import type { Plan } from "../planning/order.js";
import { afterRounds } from "../simulation/batching.js";
import type { Tally } from "./tally.js";

/** An error that cannot be trusted does not meet a target until this many samples have failed to mend it. */
const PATIENCE = 2 ** 18;
/**
 * Replicates give a noisy error, and stopping on a lucky one would make the interval too narrow. So the look before,
 * at half the points, must already have been within this factor of the target.
 */
const NEARLY = 1.5;

/** Gives a test, to call after each batch, of whether the target error is met. It looks only at whole rounds. */
export function stopRule({ batching, sampler, rows }: Plan, tally: Tally, targetError: number): () => boolean {
  const isQuasi = sampler !== "pseudo";
  let before = isQuasi ? Infinity : 0;
  return () => {
    const rounds = tally.batches / batching.streams;
    if (!Number.isInteger(rounds)) return false;
    // Quasi-random points are evenly spread only in powers of two.
    if (isQuasi && !Number.isInteger(Math.log2(afterRounds(batching, rounds)))) return false;

    const { standardError } = tally.estimate(rows.length - 1);
    const isMet = standardError <= targetError && before <= NEARLY * targetError;
    if (isQuasi) before = standardError;
    return isMet && (tally.samples >= PATIENCE || rows.every((_, row) => tally.isReliable(row)));
  };
}
