import type { Fault } from "../../pool/messages.js";
import type { Range } from "../../pricing/runner.js";

/** One thread's work in a range, as counted: native code is up to 3 times quicker. Redis takes a few ms to pass one. */
export const RANGE_MS = 400;

/** A range as it goes on the queue. Its spec may be megabytes, so that has a key of its own, under its digest. */
export interface QueuedRange extends Omit<Range, "spec"> {
  readonly digest: string;
  /** The channel on which the coordinator listens. */
  readonly replyTo: string;
}

/** Has either the slots, in base64, or why there are none. */
export interface Delivery extends Fault {
  readonly id?: string;
  readonly slots?: string;
}

export const bytesOf = (slots: Float64Array): Buffer => Buffer.from(slots.buffer, slots.byteOffset, slots.byteLength);

/** Copies, since a Buffer need not start on a multiple of 8. */
export const slotsOf = (bytes: Buffer): Float64Array => new Float64Array(new Uint8Array(bytes).buffer);
