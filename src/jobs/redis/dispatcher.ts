import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import type { Range } from "../../pricing/runner.js";
import { Refusal } from "../../schema/refusal.js";
import type { Connection } from "./connection.js";
import { key, rangeQueue } from "./keys.js";
import { type Delivery, type QueuedRange, slotsOf } from "./messages.js";
import { repeat } from "./retry.js";

/** A range that has not come back is offered again this often. */
const OFFER_MS = 1500;
/** A recipe is kept for this long after the last offer of one of its ranges. */
const RECIPE_MS = 10_000;

/**
 * Puts ranges on the queue, and collects their sums. These come back by publish and subscribe, which keeps them off
 * Redis's disk but may lose or repeat one. So a range is offered until it is answered, and only one answer is taken.
 */
export class Dispatcher {
  private readonly queue: Queue<QueuedRange>;
  private readonly subscriber: Redis;
  private readonly channel: string = key("sums", randomUUID());
  private readonly deliveries = new EventEmitter().setMaxListeners(0);
  private readonly uploads = new Map<string, Promise<unknown>>();

  constructor(
    private readonly connection: Connection,
    release: string,
  ) {
    const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
    this.queue = new Queue<QueuedRange>(rangeQueue(release), { ...connection.forBullMq, defaultJobOptions });
    this.queue.on("error", connection.report);
    this.subscriber = connection.redis.duplicate({ autoResubscribe: false }).on("error", connection.report);
    this.subscriber.on("message", (_, text) => {
      const delivery: Delivery = JSON.parse(text);
      this.deliveries.emit(delivery.id ?? "", delivery);
    });
  }

  /** Whether sums can reach this worker. A connection that only listened would never notice a fault or a failover. */
  async listen(): Promise<boolean> {
    try {
      await Promise.all([this.subscriber.subscribe(this.channel), this.queue.trimEvents(0)]);
      if ((await this.connection.redis.publish(this.channel, "{}")) > 0) return true;
      this.subscriber.disconnect(true);
    } catch (error) {
      this.connection.report(error as Error);
    }
    return false;
  }

  async sum({ recipe, ...batches }: Range, digest: string, signal: AbortSignal): Promise<Float64Array> {
    const [jobId, offers] = [randomUUID(), new AbortController()];
    // BullMQ ignores an id that it still has, so an offer adds nothing while the range is waiting or being summed.
    const offered = repeat(OFFER_MS, offers.signal, async () => {
      await this.upload(digest, recipe);
      await this.connection.ask(() =>
        this.queue.add("range", { ...batches, digest, replyTo: this.channel }, { jobId }),
      );
    });
    const [{ slots, refusal, failure }]: Delivery[] = await once(this.deliveries, jobId, { signal })
      .catch(() => {
        offered.then(() => this.queue.remove(jobId)).catch(this.connection.report);
        throw signal.reason;
      })
      .finally(() => offers.abort());
    if (slots !== undefined) return slotsOf(Buffer.from(slots, "base64"));
    throw refusal ? new Refusal(refusal.status, refusal.errors) : new Error(failure);
  }

  /** Ranges that are offered together share one upload. */
  private upload(digest: string, recipe: string): Promise<unknown> {
    const name = key("recipe", digest);
    const upload =
      this.uploads.get(digest) ??
      this.connection
        .ask(async (redis) => (await redis.pexpire(name, RECIPE_MS)) || redis.set(name, recipe, "PX", RECIPE_MS))
        .finally(() => this.uploads.delete(digest));
    this.uploads.set(digest, upload);
    return upload;
  }
}
