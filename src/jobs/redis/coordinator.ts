import { type Job, JobRequest } from "../../schema/jobs.js";
import { parse } from "../../schema/parse.js";
import { type Ending, type Log, NO_PROGRESS } from "../jobs.js";
import { failure, perform } from "../perform.js";
import type { Connection } from "./connection.js";
import { Lease } from "./lease.js";
import { ignoreOutage, insist, repeat } from "./patience.js";
import { type Crew, SpreadRunner } from "./spread-runner.js";

/** How often a worker with room looks for a job. */
const POLL_MS = 200;
/** How often a job's progress is written, and its cancellation noticed. */
const HEARTBEAT_MS = 250;
/** A job whose workers have died this many times in a row before it made progress is taken to be the cause. */
const MOST_ATTEMPTS = 10;

/** Takes jobs from Redis and sees each through: plans it, hands out its ranges, and merges their sums in order. */
export class Coordinator {
  constructor(
    private readonly connection: Connection,
    private readonly crew: Crew,
    private readonly log: Log,
  ) {}

  /** Holds up to `most` jobs at a time until `stopping` aborts, and then hands them over. */
  async work(most: number, stopping: AbortSignal): Promise<void> {
    const runs = new Set<Promise<void>>();
    await repeat(POLL_MS, stopping, async () => {
      while (runs.size < most && !stopping.aborted) {
        const lease = await Lease.claim(this.connection);
        if (!lease) return;
        const run: Promise<void> = this.holdInTurn(lease, stopping)
          .catch(ignoreOutage)
          .finally(() => runs.delete(run));
        runs.add(run);
      }
    });
    await Promise.all(runs);
  }

  /** Goes from one job straight to the next, so that a backlog of small jobs does not wait for polls. */
  private async holdInTurn(first: Lease, stopping: AbortSignal): Promise<void> {
    let lease: Lease | undefined = first;
    while (lease) {
      await this.hold(lease, stopping);
      lease = stopping.aborted ? undefined : await Lease.claim(this.connection);
    }
  }

  private async hold(lease: Lease, stopping: AbortSignal): Promise<void> {
    const work = new AbortController();
    const { signal } = work;
    const job = lease.id;
    let progress: Job["progress"] = NO_PROGRESS;
    void repeat(HEARTBEAT_MS, signal, async () => {
      if (stopping.aborted || !(await lease.renew(progress))) work.abort();
    });
    this.log.info({ job }, "job taken");
    try {
      const ending = await this.perform(lease, signal, (latest) => {
        progress = latest;
      });
      await insist(signal, () => lease.finish(ending));
      this.log.info({ job, status: ending.status }, "job ended");
    } catch (error) {
      if (!signal.aborted) throw error;
      await lease.handOver().catch(ignoreOutage);
      this.log.info({ job }, "job given up");
    } finally {
      work.abort();
    }
  }

  /** Rejects only when the signal aborts. */
  private async perform(
    lease: Lease,
    signal: AbortSignal,
    onProgress: (progress: Job["progress"]) => void,
  ): Promise<Ending> {
    try {
      if (lease.attempts > MOST_ATTEMPTS) throw new Error(`${MOST_ATTEMPTS} workers in a row died holding this job.`);
      // Read again, since an older release may have accepted it.
      const job = parse(JobRequest, JSON.parse(lease.request));
      // A comparison times its methods, and sums read from a journal would take no time.
      const runner = new SpreadRunner(this.crew, lease, job.kind !== "compare");
      return await perform(job, { runner, limits: JSON.parse(lease.limits), signal, onProgress });
    } catch (error) {
      signal.throwIfAborted();
      return failure(lease.id, error, this.log);
    }
  }
}
