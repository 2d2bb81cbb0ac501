import type { Reply } from "../../pool/messages.js";
import type { Range } from "../../pricing/runner.js";

/** About how much of one thread's work is in a range. Passing one through Redis costs a millisecond or two. */
export const RANGE_MS = 150;

/** Each release has a queue of its own, so no worker is ever offered a range that another release planned. */
export const queueName = (release: string): string => `ranges-${release}`;

/** A range of a job's plan. The recipe may be megabytes, so it stays in the job's record, under the plan's name. */
export interface JobRange extends Omit<Range, "recipe"> {
  readonly job: string;
  readonly plan: string;
}

/** What goes on the queue. */
export interface Errand extends JobRange {
  readonly ticket: string;
  /** The channel on which the coordinator listens. */
  readonly replyTo: string;
}

/** Has either the slots, in base64, or why there are none. */
export interface Delivery extends Pick<Reply, "refusal"> {
  readonly ticket: string;
  readonly slots?: string;
  readonly failure?: string;
}

export const bytesOf = (slots: Float64Array): Buffer => Buffer.from(slots.buffer, slots.byteOffset, slots.byteLength);

/** Copies, since a Buffer need not start on a multiple of 8. */
export const slotsOf = (bytes: Buffer): Float64Array => new Float64Array(new Uint8Array(bytes).buffer);
