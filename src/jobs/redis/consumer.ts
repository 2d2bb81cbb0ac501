import { setTimeout as sleep } from "node:timers/promises";
import { type Job, type Processor, Worker, type WorkerOptions } from "bullmq";
import type { Connection } from "./connection.js";
import { RETRY_MS } from "./retry.js";
import { LOCK_MS } from "./scripts.js";

const TIMES = { lockDuration: LOCK_MS, stalledInterval: 1000, runRetryDelay: RETRY_MS };

/** BullMQ's worker, with a pause after a failed fetch. Without one it spins on any error that Redis answers with. */
export class Consumer<Data, Result> extends Worker<Data, Result> {
  constructor(
    name: string,
    connection: Connection,
    options: Partial<WorkerOptions>,
    processor: Processor<Data, Result>,
    private readonly mayFetch: () => boolean = () => true,
  ) {
    super(name, processor, { ...TIMES, ...connection.forBullMq, ...options });
    this.on("error", connection.report);
  }

  /** In seconds. After an error BullMQ would block for 10, and so outlast the connection's timeout, again and again. */
  protected override getBlockTimeout(): number {
    return 1;
  }

  protected override async moveToActive(token: string, name?: string): Promise<Job<Data, Result>> {
    try {
      if (this.mayFetch()) return await super.moveToActive(token, name);
    } catch (error) {
      this.emit("error", error as Error);
    }
    // As from an empty queue.
    return sleep(RETRY_MS, undefined as never);
  }
}
