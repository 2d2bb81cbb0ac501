import type { Sampler } from "../schema/simulation.js";

/**
 * How a request's samples are cut into batches. Samples are dealt to streams, which for quasi-random points are the
 * independent scramblings. Batch i belongs to stream i mod streams, so each round of batches advances all of them.
 * A stream's batches double in size from `smallest` to `largest`. All of this depends on the request alone.
 */
export interface Batching {
  readonly streams: number;
  /** An antithetic pair is one sample. */
  readonly samples: number;
  readonly smallest: number;
  readonly largest: number;
}

export interface Batch {
  readonly stream: number;
  /** Its place within the stream. */
  readonly start: number;
  readonly count: number;
}

/** With 16, the skew of a replicate's error brings a 95% interval's coverage down to about 91%. */
const REPLICATES = 32;
/** With one draw a path, a replicate's error is that of its outermost point, and more skewed still. */
const REPLICATES_OF_ONE_DRAW = 64;
const PSEUDO_STREAMS = 8;
/** Nanoseconds. A batch is short so that a runner can make ranges of whatever length suits it. */
const BATCH_COST = 1e6;
/** A batch is a whole block of 256 paths unless that would take longer than this. */
const BLOCK_COST = 5e6;
/** Samples in the first round under a target error: enough for a first look at the variance. */
const FIRST_ROUND = 2048;

/** Numbers in the slots that a thread hands back at once: 2 MB. */
export const MOST_NUMBERS = 2 ** 18;

const powerOfTwo = (value: number, round: (exponent: number) => number): number =>
  2 ** round(Math.log2(Math.max(value, 1)));

export interface Demand {
  readonly sampler: Sampler;
  readonly samples: number;
  /** Whether `samples` is a limit that must not be passed, rather than a number to reach. */
  readonly isCeiling: boolean;
  readonly mayStopEarly: boolean;
  /** Whether a path is a single draw whose tails count in full. */
  readonly isSkewed: boolean;
  /** Whether its errors come from the scatter of its streams whatever the sampler, as those of a difference of runs do. */
  readonly isPaired?: boolean;
}

/** The streams, and the samples once rounded so that each replicate has a power of two. */
export function share({
  sampler,
  samples,
  isCeiling,
  isSkewed,
  isPaired,
}: Demand): Pick<Batching, "streams" | "samples"> {
  if (sampler === "pseudo") return { streams: isPaired ? Math.min(REPLICATES, samples) : PSEUDO_STREAMS, samples };
  const rounded = Math.max(powerOfTwo(samples, isCeiling ? Math.floor : Math.ceil), 2);
  return { streams: Math.min(isSkewed && !isPaired ? REPLICATES_OF_ONE_DRAW : REPLICATES, rounded), samples: rounded };
}

/** `cost` is rough nanoseconds a sample. */
export function planBatches(demand: Demand, cost: number): Batching {
  const { streams, samples } = share(demand);
  const fitting = (budget: number): number => powerOfTwo(budget / Math.max(cost, 1), Math.floor);
  const largest = Math.max(fitting(BATCH_COST), Math.min(fitting(BLOCK_COST), 256), 16);
  return {
    streams,
    samples,
    largest,
    smallest: demand.mayStopEarly ? Math.min(FIRST_ROUND / streams, largest) : largest,
  };
}

/** Samples in each stream after so many rounds, were there no end to them. */
export function afterRounds({ smallest, largest }: Batching, rounds: number): number {
  const doubling = Math.log2(largest / smallest) + 1;
  if (rounds <= doubling) return rounds === 0 ? 0 : smallest * 2 ** (rounds - 1);
  return largest * (rounds - doubling + 1);
}

export function batchCount(batching: Batching): number {
  const { streams, samples, smallest, largest } = batching;
  const each = Math.ceil(samples / streams);
  const doublings = Math.max(Math.ceil(Math.log2(Math.min(each, largest) / smallest)), 0);
  return streams * (doublings + Math.ceil(each / largest));
}

/** Batches start small only where a run may stop early. */
export const startsSmall = ({ smallest, largest }: Batching): boolean => smallest < largest;

/** The batches that are summed whatever they show. Replicates must meet a target error twice running. */
export const leastBatches = (batching: Batching, sampler: Sampler): number =>
  Math.min(batchCount(batching), startsSmall(batching) ? batching.streams * (sampler === "pseudo" ? 1 : 2) : Infinity);

/** In the first batches, which make whole rounds. */
export const samplesIn = (batching: Batching, batches: number): number =>
  Math.min(afterRounds(batching, batches / batching.streams) * batching.streams, batching.samples);

export function batchAt(batching: Batching, index: number): Batch {
  const { streams, samples } = batching;
  const [stream, round] = [index % streams, Math.floor(index / streams)];
  const end = Math.min(afterRounds(batching, round + 1), Math.ceil((samples - stream) / streams));
  const start = afterRounds(batching, round);
  return { stream, start, count: Math.max(end - start, 0) };
}
