import { batchAt, batchCount, leastBatches, MOST_NUMBERS, samplesIn, startsSmall } from "../simulation/batching.js";
import type { Range, Runner } from "./runner.js";
import type { Tally } from "./tally.js";

/** Nanoseconds of work below which handing it to a second lane costs more than it saves. */
const WORTH_SHARING = 1e6;
/** The share of a range by which the others are stretched, sooner than hand over one more. */
const STRETCH = 0.6;

/** On one thread, a run that would make one range may as well be summed with its plan. */
export const unsharedWork = ({ isOneThread, rangeMs }: Runner): number | undefined =>
  isOneThread ? (1 + STRETCH) * rangeMs * 1e6 : undefined;

/** Cuts a run's batches into ranges that suit a runner. Where the cuts fall has no effect on the answer. */
function* cutRanges({ run, slotSize, batches, samples: done }: Tally, runner: Runner): Generator<Range> {
  const { spec, batching, cost, sampler } = run;
  const total = batchCount(batching);
  const mayStopEarly = startsSmall(batching);
  const earliestStop = samplesIn(batching, leastBatches(batching, sampler));
  let [first, samples] = [batches, done];
  while (first < total) {
    // While a stop may be near, ranges grow with the work done so that little is wasted.
    const expected = Math.max(samples, earliestStop);
    const perLane = Math.max((expected * cost) / runner.lanes, WORTH_SHARING);
    // Equal turns let the lanes end together.
    const turns = Math.max(Math.ceil(perLane / (runner.rangeMs * 1e6) - STRETCH), 1);
    const budget = perLane / turns / cost;
    const start = samples;
    let count = 0;
    // A stop comes only between rounds, so a range that is nearly long enough ends there.
    const isUnderBudget = (): boolean =>
      samples - start < (mayStopEarly && (first + count) % batching.streams === 0 ? 0.75 * budget : budget);
    do samples += batchAt(batching, first + count++).count;
    while (first + count < total && isUnderBudget() && (count + 1) * slotSize <= MOST_NUMBERS);
    yield { spec, first, count, slotSize };
    first += count;
  }
}

/** The slots of the ranges that a tally lacks, in order. A few are under way at a time, so memory does not grow with paths. */
export async function* sumInOrder(tally: Tally, runner: Runner, signal: AbortSignal): AsyncGenerator<Float64Array> {
  const underWay: Promise<Float64Array>[] = [];
  for (const range of cutRanges(tally, runner)) {
    const slots = runner.sum(range, signal);
    // It is awaited in its turn, unless the reader stops first.
    slots.catch(() => {});
    underWay.push(slots);
    while (underWay.length > 2 * runner.lanes) yield await (underWay.shift() as Promise<Float64Array>);
  }
  for (const slots of underWay) yield await slots;
}
