import type { Progress } from "../schema/answers.js";
import type { Limits } from "../schema/limits.js";
import type { TaskInput, TaskName, TaskOutput } from "./tasks.js";

/** Consecutive batches of one plan. It is plain JSON, and its sums depend on nothing else. */
export interface Range {
  /** The plan's spec: JSON text, which is cheap to send and serves as the key of a thread's compiled copy. */
  readonly spec: string;
  readonly first: number;
  readonly count: number;
  /** Numbers in each batch's slot. */
  readonly slotSize: number;
}

/** Whatever does the arithmetic: threads or machines. When the signal aborts, a call rejects with its reason. */
export interface Runner {
  /** How many ranges are worth having under way at once. It is read anew for each range. */
  readonly lanes: number;
  /** About how much work to put in a range, in milliseconds. */
  readonly rangeMs: number;
  /** Whether its tasks and ranges all go to the same thread. */
  readonly isOneThread?: boolean;
  /** Runs a task that cannot be split, such as planning or a binomial tree. Its input and output are plain JSON. */
  run<Name extends TaskName>(name: Name, input: TaskInput<Name>, signal: AbortSignal): Promise<TaskOutput<Name>>;
  /** Simulates a range, and gives one slot of sums for each batch, in order. */
  sum(range: Range, signal: AbortSignal): Promise<Float64Array>;
}

/** What pricing needs beside the request. */
export interface Context {
  readonly runner: Runner;
  readonly limits: Limits;
  readonly signal: AbortSignal;
  /** Called with the first estimate, then up to twenty times a second. */
  readonly onProgress?: (progress: Progress) => void;
}
