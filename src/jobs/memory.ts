import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { Pool } from "../pool/pool.js";
import type { Job, JobReceipt, JobRequest } from "../schema/jobs.js";
import { Unavailable } from "../schema/problem.js";
import { jobLimitsOf, type Settings } from "../schema/settings.js";
import { type Census, type Ending, type Jobs, type Log, NO_PROGRESS, queueIsFull } from "./jobs.js";
import { failure, perform } from "./perform.js";

/** How long a draining server stays after its last job, so that a client that polls can collect the result. */
const COLLECTION_MS = 1000;

interface OpenJob {
  readonly job: Job;
  /** JSON text, here and in what is kept, so that the bytes counted are the bytes held. */
  readonly request: string;
  readonly bytes: number;
  readonly work: AbortController;
}

/** Jobs that run on this process's pool, and are lost with it. */
export class MemoryJobs implements Jobs {
  /** Queued and running jobs, oldest first. */
  private readonly open = new Map<string, OpenJob>();
  private readonly kept: LRUCache<string, string>;
  private readonly runs = new Set<Promise<void>>();
  private isDraining = false;

  constructor(
    private readonly pool: Pool,
    private readonly settings: Settings,
    private readonly log: Log,
  ) {
    this.kept = new LRUCache({
      max: settings.jobRetentionCount,
      ttl: settings.jobRetentionMs,
      ttlAutopurge: true,
      maxSize: settings.jobRetentionBytes,
      // The newest is kept whatever its size.
      sizeCalculation: (text) => Math.min(Buffer.byteLength(text), settings.jobRetentionBytes),
    });
  }

  async submit(given: JobRequest): Promise<JobReceipt> {
    if (this.isDraining) throw new Unavailable("The server is shutting down. Try again.");
    const held = [...this.open.values()].reduce((sum, { bytes }) => sum + bytes, 0);
    if (this.open.size >= this.settings.maxJobs || held >= this.settings.maxJobsBytes) throw queueIsFull(this.settings);

    const job: Job = { id: randomUUID(), status: "queued", progress: NO_PROGRESS };
    const request = JSON.stringify(given);
    this.open.set(job.id, { job, request, bytes: Buffer.byteLength(request), work: new AbortController() });
    this.startNext();
    return { id: job.id, status: job.status };
  }

  async find(id: string): Promise<Job | undefined> {
    // Peeking leaves the order alone, so the first to end is the first to go.
    const text = this.kept.peek(id);
    return text ? JSON.parse(text) : this.open.get(id)?.job;
  }

  cancel(id: string): Promise<Job | undefined> {
    this.end(id, { status: "cancelled" });
    return this.find(id);
  }

  async census(): Promise<Census> {
    const queued = this.queued().length;
    return { queued, running: this.open.size - queued, workers: 1 };
  }

  async drain(deadlineMs: number): Promise<void> {
    this.isDraining = true;
    this.abandon(this.queued());
    if (this.runs.size === 0) return;
    const collected = Promise.all(this.runs).then(() => sleep(COLLECTION_MS));
    await Promise.race([collected, sleep(deadlineMs, undefined, { ref: false })]);
    this.abandon([...this.open.values()]);
  }

  close(): void {
    this.kept.clear();
  }

  private queued(): OpenJob[] {
    return [...this.open.values()].filter(({ job }) => job.status === "queued");
  }

  private startNext(): void {
    const [next] = this.queued();
    if (!next || this.runs.size >= this.settings.jobConcurrency) return;
    const run: Promise<void> = this.run(next).then(() => {
      this.runs.delete(run);
      this.startNext();
    });
    this.runs.add(run);
  }

  private async run({ job, request, work: { signal } }: OpenJob): Promise<void> {
    job.status = "running";
    try {
      const ending = await perform(JSON.parse(request), {
        runner: this.pool.client(),
        limits: jobLimitsOf(this.settings),
        signal,
        onProgress: (progress) => Object.assign(job, { progress }),
      });
      this.end(job.id, ending);
    } catch (error) {
      if (!signal.aborted) this.end(job.id, failure(job.id, error, this.log));
    }
  }

  private abandon(jobs: readonly OpenJob[]): void {
    const error = new Unavailable("The server shut down first. Send the job again.");
    for (const { job } of jobs) this.end(job.id, failure(job.id, error, this.log));
  }

  private end(id: string, ending: Ending): void {
    const open = this.open.get(id);
    if (!open) return;
    this.open.delete(id);
    this.kept.set(id, JSON.stringify({ ...open.job, ...ending }));
    open.work.abort();
    this.log.info({ job: id, status: ending.status }, "job ended");
  }
}
