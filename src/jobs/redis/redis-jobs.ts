import { randomUUID } from "node:crypto";
import type { Job, JobReceipt, JobRequest } from "../../schema/jobs.js";
import { Unavailable } from "../../schema/problem.js";
import { jobLimitsOf, type Settings } from "../../schema/settings.js";
import { type Census, type Ending, type Jobs, type Log, NO_PROGRESS, queueIsFull } from "../jobs.js";
import { Connection } from "./connection.js";
import { CANCEL, CENSUS, FORMAT, recordKey, SUBMIT } from "./scripts.js";

/** Jobs kept in Redis, as the API sees them. Workers do all the work, so this process holds nothing of a job. */
export class RedisJobs implements Jobs {
  private constructor(
    private readonly connection: Connection,
    private readonly settings: Settings,
  ) {}

  /** Succeeds whether or not Redis is there yet. */
  static async open(url: string, settings: Settings, log: Log): Promise<RedisJobs> {
    const connection = new Connection(url, log);
    await connection.tried();
    return new RedisJobs(connection, settings);
  }

  async submit(request: JobRequest): Promise<JobReceipt> {
    const { settings } = this;
    const id = randomUUID();
    // Limits and retention go with the job, so that it is treated the same by whichever worker takes it.
    const fields = Object.entries({
      request,
      progress: NO_PROGRESS,
      limits: jobLimitsOf(settings),
      retention: { ms: settings.jobRetentionMs, count: settings.jobRetentionCount, bytes: settings.jobRetentionBytes },
    }).flatMap(([name, value]) => [name, JSON.stringify(value)]);
    const isAccepted = await this.connection.run(SUBMIT, id, settings.maxJobs, settings.maxJobsBytes, ...fields);
    if (!isAccepted) throw queueIsFull(settings);
    return { id, status: "queued" };
  }

  async find(id: string): Promise<Job | undefined> {
    const [format, status, progress, ending] = await this.connection.ask((redis) =>
      redis.hmget(recordKey(id), "format", "status", "progress", "ending"),
    );
    if (format === null) return undefined;
    if (format !== FORMAT) {
      throw new Unavailable(
        `The job is stored in format ${format}, and this release reads only format ${FORMAT}. Ask a server of the release that accepted it.`,
      );
    }
    return { id, status, progress: JSON.parse(progress as string), ...JSON.parse(ending ?? "{}") };
  }

  async cancel(id: string): Promise<Job | undefined> {
    await this.connection.run(CANCEL, id, JSON.stringify({ status: "cancelled" } satisfies Ending));
    return this.find(id);
  }

  async census(): Promise<Census> {
    const [queued, running, workers] = await this.connection.run<number[]>(CENSUS);
    return { queued, running, workers };
  }

  /** No job is lost with this process, so there is none to wait for. */
  async drain(): Promise<void> {}

  close(): void {
    this.connection.close();
  }
}
