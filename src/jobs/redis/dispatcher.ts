import { randomUUID } from "node:crypto";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { Refusal } from "../../schema/refusal.js";
import { type Connection, IMPATIENT, PREFIX } from "./connection.js";
import { type Delivery, type Errand, type JobRange, queueName, slotsOf } from "./messages.js";

/** A range that has not come back is offered again after one to two of these. */
const REMINDER_MS = 1000;

interface Awaited {
  readonly errand: Errand;
  isOverdue: boolean;
  resolve(slots: Float64Array): void;
  reject(error: unknown): void;
}

/**
 * Puts ranges on the queue, and collects their sums. These come back by publish and subscribe, which keeps them off
 * Redis's disk but may lose or repeat one. So a range is offered until it is answered, and only one answer is taken.
 */
export class Dispatcher {
  private readonly queue: Queue<Errand>;
  private readonly subscriber: Redis;
  private readonly channel: string = `${PREFIX}:sums:${randomUUID()}`;
  private readonly awaited = new Map<string, Awaited>();
  private readonly reminders: NodeJS.Timeout = setInterval(() => this.remind(), REMINDER_MS);

  constructor(
    private readonly connection: Connection,
    release: string,
  ) {
    const { url, complain } = connection;
    this.queue = new Queue<Errand>(queueName(release), {
      connection: { url, ...IMPATIENT },
      prefix: PREFIX,
      // The check is made once, so a queue whose check timed out would never work.
      skipVersionCheck: true,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    }).on("error", complain);
    this.subscriber = new Redis(url, { ...IMPATIENT, autoResubscribe: false })
      .on("error", complain)
      .on("ready", () => this.subscriber.subscribe(this.channel).catch(complain))
      .on("message", (_, text) => this.receive(JSON.parse(text)));
  }

  async sum(range: JobRange, signal: AbortSignal): Promise<Float64Array> {
    signal.throwIfAborted();
    const errand: Errand = { ...range, ticket: randomUUID(), replyTo: this.channel };
    const cancel = (): void => this.awaited.get(errand.ticket)?.reject(signal.reason);
    signal.addEventListener("abort", cancel);
    try {
      return await new Promise((resolve, reject) => {
        this.awaited.set(errand.ticket, { errand, isOverdue: false, resolve, reject });
        this.offer(errand);
      });
    } finally {
      signal.removeEventListener("abort", cancel);
      this.awaited.delete(errand.ticket);
    }
  }

  async close(): Promise<void> {
    clearInterval(this.reminders);
    this.subscriber.disconnect();
    await this.queue.close().catch(this.connection.complain);
  }

  /** BullMQ ignores an id that it still has, so this adds nothing while the range is waiting or being summed. */
  private offer(errand: Errand): void {
    this.queue.add("range", errand, { jobId: errand.ticket }).catch(this.connection.complain);
  }

  private remind(): void {
    // A connection that only listens would never notice that it was dead.
    this.subscriber.subscribe(this.channel).catch(this.connection.complain);
    for (const awaited of this.awaited.values()) {
      if (awaited.isOverdue) this.offer(awaited.errand);
      awaited.isOverdue = true;
    }
  }

  private receive({ ticket, slots, refusal, failure }: Delivery): void {
    const awaited = this.awaited.get(ticket);
    if (slots !== undefined) awaited?.resolve(slotsOf(Buffer.from(slots, "base64")));
    else awaited?.reject(refusal ? new Refusal(refusal.status, refusal.errors) : new Error(failure));
  }
}
