import { randomUUID } from "node:crypto";
import type { Job } from "../../schema/jobs.js";
import type { Ending } from "../jobs.js";
import type { Connection } from "./connection.js";
import { CLAIM, FINISH, HAND_OVER, JOURNAL, journalKey, RENEW, SHARE } from "./scripts.js";

/** A worker's hold on one job. Once the job has ended or gone to another worker, nothing done through it counts. */
export class Lease {
  /** The plan that the record is known to have. Should Redis forget it, nobody could sum its ranges. */
  private sharedPlan = "";

  private constructor(
    private readonly connection: Connection,
    private readonly owner: string,
    readonly id: string,
    /** JSON, as the release that accepted the job wrote it. */
    readonly request: string,
    readonly limits: string,
    /** Times that the job has been taken, this one included, since it last made progress. */
    readonly attempts: number,
  ) {}

  /** Takes the oldest job that nobody holds, if there is one. */
  static async claim(connection: Connection): Promise<Lease | undefined> {
    const owner = randomUUID();
    const claimed = await connection.run<[string, string, string, number] | null>(CLAIM, owner);
    return claimed ? new Lease(connection, owner, ...claimed) : undefined;
  }

  /** False if the work should stop. */
  async renew(progress: Job["progress"]): Promise<boolean> {
    return (await this.run(RENEW, this.sharedPlan, JSON.stringify(progress))) !== null;
  }

  /** Lets other workers read a plan's recipe, and gives the bytes already in its journal. */
  async share(plan: string, recipe: string): Promise<number> {
    this.sharedPlan = "";
    const bytes = await this.run(SHARE, plan, recipe);
    this.sharedPlan = plan;
    return Number(bytes);
  }

  readJournal(plan: string, offset: number, bytes: number): Promise<Buffer> {
    return this.connection.ask((redis) => redis.getrangeBuffer(journalKey(this.id, plan), offset, offset + bytes - 1));
  }

  async writeJournal(plan: string, offset: number, bytes: Buffer): Promise<void> {
    await this.run(JOURNAL, plan, offset, bytes);
  }

  async finish(ending: Ending): Promise<void> {
    await this.run(FINISH, ending.status, JSON.stringify(ending));
  }

  /** Lets another worker take the job without waiting for the lease to lapse. */
  async handOver(): Promise<void> {
    await this.run(HAND_OVER);
  }

  private run(script: string, ...args: (string | number | Buffer)[]): Promise<unknown> {
    return this.connection.run(script, this.id, this.owner, ...args);
  }
}
