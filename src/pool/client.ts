import type { Account } from "./fair-queue.js";
import type { Work } from "./messages.js";

export interface Ticket {
  readonly work: Work;
  readonly signal: AbortSignal;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

/** A request or a job, as the pool sees it. */
export interface Client extends Account<Ticket> {
  /** When it arrived, by `performance.now`. */
  readonly since: number;
  /** The threads' time that it has had. */
  usedMs: number;
  /** Its tickets that are on a thread now. */
  running: number;
  /** What it asked for first. Later work carries compiled programs, whose length says nothing of the request. */
  first?: Work;
  /** The length of that as JSON, once it has been needed. */
  size?: number;
}
