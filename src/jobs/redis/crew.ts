import { createHash, randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { LRUCache } from "lru-cache";
import { errorOf } from "../../pool/messages.js";
import type { Range } from "../../pricing/runner.js";
import type { Connection } from "./connection.js";
import type { Journal } from "./journal.js";
import { key, rangeQueue } from "./keys.js";
import { type Delivery, type QueuedRange, slotsOf } from "./messages.js";
import { repeat } from "./retry.js";

/** A range that has not come back is offered again this often. */
const OFFER_MS = 1500;
/** A spec is kept for this long after the last offer of one of its ranges. */
const SPEC_MS = 10_000;

/**
 * The workers of one release, as a coordinator sees them. Sums come back by publish and subscribe, which keeps them off
 * Redis's disk but may lose or repeat one. So a range is offered until it is answered, and only one answer is taken.
 */
export class Crew {
  /** Ranges that they can have in hand between them. */
  lanes = 1;
  private readonly queue: Queue<QueuedRange>;
  private readonly subscriber: Redis;
  private readonly replyTo: string = key("sums", randomUUID());
  private readonly deliveries = new EventEmitter().setMaxListeners(0);
  /** So that ranges offered together share one digest and one upload. */
  private readonly specs = new LRUCache<string, { digest: string; upload?: Promise<unknown> }>({
    max: 16,
    ttl: OFFER_MS / 2,
    memoMethod: (spec) => ({ digest: createHash("sha256").update(this.release).update(spec).digest("hex") }),
  });

  constructor(
    private readonly connection: Connection,
    readonly release: string,
  ) {
    this.queue = new Queue<QueuedRange>(rangeQueue(release), connection.forBullMq).on("error", connection.report);
    this.subscriber = connection.redis.duplicate({ autoResubscribe: false }).on("error", connection.report);
    this.subscriber.on("message", (_, text) => {
      const delivery: Delivery = JSON.parse(text);
      this.deliveries.emit(delivery.id ?? "", delivery);
    });
  }

  /** Whether sums can reach this worker. A connection that only listened would never notice a fault or a failover. */
  async listen(): Promise<boolean> {
    if (this.subscriber.status !== "ready") return false;
    try {
      await Promise.all([this.subscriber.subscribe(this.replyTo), this.queue.trimEvents(0)]);
      if ((await this.connection.redis.publish(this.replyTo, "{}")) > 0) return true;
      this.subscriber.disconnect(true);
    } catch (error) {
      this.connection.report(error as Error);
    }
    return false;
  }

  async sum(range: Range, signal: AbortSignal, journal: Journal): Promise<Float64Array> {
    signal.throwIfAborted();
    const [{ digest }, id, offers] = [this.specs.memo(range.spec), randomUUID(), new AbortController()];
    const known = journal.read(digest, range);
    if (known) return known;
    const offered = repeat(OFFER_MS, offers.signal, () => this.offer(id, range));
    const [delivery]: Delivery[] = await once(this.deliveries, id, { signal })
      .finally(() => offers.abort())
      .catch(() => {
        offered.then(() => this.queue.remove(id)).catch(this.connection.report);
        throw signal.reason;
      });
    if (delivery.slots === undefined) throw errorOf(delivery);
    const slots = slotsOf(Buffer.from(delivery.slots, "base64"));
    void journal.write(digest, range, slots);
    return slots;
  }

  /** BullMQ ignores an id that it still has, so this adds nothing while the range is waiting or being summed. */
  private async offer(jobId: string, { spec, ...batches }: Range): Promise<void> {
    const [{ connection, replyTo }, shared] = [this, this.specs.memo(spec)];
    const [name, data] = [key("spec", shared.digest), { ...batches, digest: shared.digest, replyTo }];
    shared.upload ??= connection.ask(
      async (redis) => (await redis.pexpire(name, SPEC_MS)) || redis.set(name, spec, "PX", SPEC_MS),
    );
    await shared.upload;
    await connection.ask(() => this.queue.add("range", data, { jobId, removeOnComplete: true, removeOnFail: true }));
  }
}
