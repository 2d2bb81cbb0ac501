import type { BaseLogger } from "pino";
import type { Job, JobReceipt, JobRequest } from "../schema/jobs.js";
import { Unavailable } from "../schema/problem.js";
import type { Settings } from "../schema/settings.js";

export type Log = Pick<BaseLogger, "info" | "warn" | "error">;

export interface Census {
  readonly queued: number;
  readonly running: number;
  /** Processes that work on jobs. */
  readonly workers: number;
}

/** Where jobs are kept. A call that cannot be served now rejects with `Unavailable`. */
export interface Jobs {
  submit(job: JobRequest): Promise<JobReceipt>;
  find(id: string): Promise<Job | undefined>;
  /** Stops a job, and gives it as it then stands. One that has already ended is left as it is. */
  cancel(id: string): Promise<Job | undefined>;
  /** Rejects unless jobs can be written as well as read. */
  census(): Promise<Census>;
  /** Waits for the jobs that would be lost with this process, until the deadline at most. */
  drain(deadlineMs: number): Promise<void>;
  close(): void;
}

/** How a job ended. Without `progress`, the last one reported stands. */
export type Ending = Pick<Job, "status" | "result" | "error"> & Partial<Pick<Job, "progress">>;

export const NO_PROGRESS: Job["progress"] = { paths: 0, fraction: 0 };

export const queueIsFull = ({ maxJobs, maxJobsBytes }: Settings): Unavailable =>
  new Unavailable(`The queue is at its limit of ${maxJobs} jobs or ${maxJobsBytes} bytes. Try again shortly.`);
