import type { Run } from "../planning/forms.js";
import { batchAt, batchCount } from "../simulation/batching.js";
import type { Range, Runner } from "./runner.js";

/** Nanoseconds of work below which handing it to a second lane costs more than it saves. */
const WORTH_SHARING = 1e6;
/** Numbers in a range's slots: 2 MB. */
const MOST_NUMBERS = 2 ** 18;

/** Cuts a run's batches into ranges that suit a runner. Where the cuts fall has no effect on the answer. */
function* cutRanges({ spec, batching, cost, sampler }: Run, slotSize: number, runner: Runner): Generator<Range> {
  const total = batchCount(batching);
  const mayStopEarly = batching.smallest < batching.largest;
  const earliestStop = batching.smallest * batching.streams * (sampler === "pseudo" ? 1 : 2);
  let [first, samples] = [0, 0];
  while (first < total) {
    // While a stop may be near, ranges grow with the work done so that little is wasted.
    const expected = mayStopEarly ? Math.max(samples, earliestStop) : batching.samples;
    const budget = Math.min(Math.max((expected * cost) / runner.lanes, WORTH_SHARING), runner.rangeMs * 1e6) / cost;
    const start = samples;
    let count = 0;
    // A stop comes only between rounds, so a range that is nearly long enough ends there.
    const isUnderBudget = (): boolean =>
      samples - start < (mayStopEarly && (first + count) % batching.streams === 0 ? budget / 2 : budget);
    do samples += batchAt(batching, first + count++).count;
    while (first + count < total && isUnderBudget() && (count + 1) * slotSize <= MOST_NUMBERS);
    yield { spec, first, count, slotSize };
    first += count;
  }
}

/** The slots of a run's ranges, in order. A few are under way at a time, so memory does not grow with paths. */
export async function* sumInOrder(
  run: Run,
  slotSize: number,
  runner: Runner,
  signal: AbortSignal,
): AsyncGenerator<Float64Array> {
  if (run.slots) return yield Float64Array.from(run.slots);
  const underWay: Promise<Float64Array>[] = [];
  for (const range of cutRanges(run, slotSize, runner)) {
    const slots = runner.sum(range, signal);
    // It is awaited in its turn, unless the reader stops first.
    slots.catch(() => {});
    underWay.push(slots);
    while (underWay.length > 2 * runner.lanes) yield await (underWay.shift() as Promise<Float64Array>);
  }
  for (const slots of underWay) yield await slots;
}
