import { randomUUID } from "node:crypto";
import { type Job as BullJob, Queue } from "bullmq";
import type { Job, JobReceipt, JobRequest } from "../../schema/jobs.js";
import type { Limits } from "../../schema/limits.js";
import { Unavailable } from "../../schema/problem.js";
import { jobLimitsOf, type Settings } from "../../schema/settings.js";
import { type Census, type Ending, type Jobs, type Log, NO_PROGRESS, queueIsFull } from "../jobs.js";
import { Connection } from "./connection.js";
import { migrate, migrateAll, OPEN_IN_FORMAT_1 } from "./format-1.js";
import { ACTIVE, ADMITTED, FORMAT, HEADROOM, JOB_QUEUE, journalKey, key, lockKey, recordKey, WAITING } from "./keys.js";
import { ignoreOutage, repeat } from "./retry.js";
import { ADMIT, RETIRE, ROLL_CALL, SEIZE } from "./scripts.js";

/** Limits go with the job, so that it is treated the same by whichever worker takes it. */
export type StoredJob = BullJob<{ job: JobRequest; limits: Limits }, Ending>;

const UPKEEP_MS = 1000;
/** A job is accepted only with this much to spare: filled to the brim, Redis would let no worker take one. */
const HEADROOM_BYTES = 2 ** 20;
const CANCELLER = "cancel";
const isJobId = (id: string): boolean => /^[\da-f]{8}-[\da-f-]{27}$/.test(id);

/** Jobs as BullMQ jobs. However one ends, BullMQ has it as completed, with its `Ending` as the return value. */
export class RedisJobs implements Jobs {
  private readonly queue: Queue<StoredJob>;
  private readonly closing = new AbortController();

  private constructor(
    readonly connection: Connection,
    private readonly settings: Settings,
  ) {
    this.queue = new Queue<StoredJob>(JOB_QUEUE, connection.forBullMq).on("error", connection.report);
  }

  /** Succeeds whether or not Redis is there yet. */
  static async open(url: string, settings: Settings, log: Log): Promise<RedisJobs> {
    const jobs = new RedisJobs(new Connection(url, log), settings);
    await jobs.connection.firstAttempt();
    await jobs.upkeep().catch(ignoreOutage);
    void repeat(UPKEEP_MS, jobs.closing.signal, () => jobs.upkeep());
    return jobs;
  }

  async submit(job: JobRequest): Promise<JobReceipt> {
    const { connection, settings } = this;
    const [id, size] = [randomUUID(), Buffer.byteLength(JSON.stringify(job))];
    const { maxJobs, maxJobsBytes, jobRetentionMs: ms, jobRetentionCount: count, jobRetentionBytes: bytes } = settings;
    // Redis refuses the second write if the first took it over its limit. The request is stored again in a spec.
    const padding = (): Promise<number> => connection.redis.setrange(HEADROOM, HEADROOM_BYTES + 2 * size, ".");
    await connection.ask((redis) => Promise.all([padding(), padding(), redis.del(HEADROOM)]));
    const [keys, entry] = [
      [ADMITTED, OPEN_IN_FORMAT_1, lockKey(id)],
      `${size} ${JSON.stringify({ ms, count, bytes })}`,
    ];
    if (!(await connection.run(ADMIT, keys, id, entry, maxJobs, maxJobsBytes))) throw queueIsFull(settings);
    await connection.ask(async (redis) => {
      await this.queue.add(FORMAT, { job, limits: jobLimitsOf(settings) }, { jobId: id, removeOnComplete: count });
      // Where a server of format 1 looks for it.
      await redis.hset(recordKey(id), "format", FORMAT);
    });
    return { id, status: "queued" };
  }

  async find(id: string): Promise<Job | undefined> {
    if (!isJobId(id)) return undefined;
    const [name, marked, attempts, progress, ending, oldStatus, oldEnding] = await this.connection.ask((redis) =>
      redis.hmget(recordKey(id), "name", "format", "ats", "progress", "returnvalue", "status", "ending"),
    );
    const format = marked ?? name;
    if (format === null) return undefined;
    if (format !== FORMAT && format !== "1") {
      throw new Unavailable(
        `The job is stored in format ${format}, and this release reads only formats 1 and ${FORMAT}. Ask a server of the release that accepted it.`,
      );
    }
    const status = oldStatus ?? (attempts ? "running" : "queued");
    const ended: Partial<Ending> = JSON.parse(ending ?? oldEnding ?? "{}");
    return { id, status, progress: progress ? JSON.parse(progress) : NO_PROGRESS, ...ended } as Job;
  }

  async cancel(id: string): Promise<Job | undefined> {
    const before = await this.find(id);
    if (before?.status !== "queued" && before?.status !== "running") return before;
    await migrate(this.connection, id, true);
    await this.connection.run(SEIZE, [lockKey(id), WAITING, ACTIVE], id, CANCELLER);
    const job = await this.connection.ask(() => this.queue.getJob(id));
    if (job) await this.end(job, CANCELLER, { status: "cancelled" });
    return this.find(id);
  }

  /** False if the token does not hold the job's lock, and then nothing is written. */
  async end(job: StoredJob, token: string, ending: Ending): Promise<boolean> {
    const hasEnded = await this.connection.ask(() =>
      job.moveToCompleted(ending, token, false).then(
        () => true,
        // BullMQ's own refusals have numbers.
        (error) => (typeof error.code === "number" ? false : Promise.reject(error)),
      ),
    );
    if (hasEnded) await this.retire(String(job.id)).catch(ignoreOutage);
    return hasEnded;
  }

  async census(): Promise<Census> {
    const [workers, heldInFormat1] = await Promise.all([this.rollCall(), migrateAll(this.connection)]);
    const [open, active] = await Promise.all([this.ids("wait", "active"), this.ids("active")]);
    // BullMQ has a dead worker's jobs as active until another worker finds them.
    const locked = active.length && (await this.connection.ask((redis) => redis.exists(active.map(lockKey))));
    return { queued: open.length - locked, running: locked + heldInFormat1, workers: workers.length };
  }

  /** The living workers, with this one among them for `ms`. It fails unless Redis takes writes. */
  rollCall(worker = "", ms = 0): Promise<string[]> {
    return this.connection.run(ROLL_CALL, [key("workers")], worker, ms);
  }

  /** No job is lost with this process, so there is none to wait for. */
  async drain(): Promise<void> {}

  close(): void {
    this.closing.abort();
    this.connection.redis.disconnect();
  }

  private ids(...states: ("wait" | "active")[]): Promise<string[]> {
    return this.connection.ask(() => this.queue.getRanges(states, 0, -1));
  }

  private async retire(id: string): Promise<void> {
    const keys = [recordKey(id), lockKey(id), journalKey(id), ADMITTED, key("kept"), key("kept-bytes")];
    const excess = await this.connection.run<string[]>(RETIRE, keys, id);
    await this.connection.ask(() => Promise.all(excess.map((id) => this.queue.remove(id))));
  }

  /** Takes in jobs of format 1, and finishes what a process that died left half done. The write finds a failover. */
  private async upkeep(): Promise<void> {
    await migrateAll(this.connection);
    // Nobody reads the events, which hold a copy of each result.
    const [admitted] = await this.connection.ask((redis) =>
      Promise.all([redis.hkeys(ADMITTED), this.queue.trimEvents(0)]),
    );
    const open = new Set(await this.ids("wait", "active"));
    for (const id of admitted) if (!open.has(id)) await this.retire(id);
    await this.rollCall();
  }
}
