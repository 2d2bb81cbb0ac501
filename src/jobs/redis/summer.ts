import { Worker } from "bullmq";
import { LRUCache } from "lru-cache";
import type { Pool } from "../../pool/pool.js";
import type { Range, Runner } from "../../pricing/runner.js";
import { Refusal } from "../../schema/refusal.js";
import { type Connection, PREFIX, RECONNECTING } from "./connection.js";
import { bytesOf, type Delivery, type Errand, type JobRange, queueName, RANGE_MS } from "./messages.js";
import { recordKey } from "./scripts.js";

/** A dead worker's ranges go back on the queue when their locks have lapsed and two checks have seen it. */
const TAKEOVER = { lockDuration: 4000, stalledInterval: 1000, runRetryDelay: 250, drainDelay: 1 };

/** Takes ranges of any job from its release's queue, and sums them on the pool. */
export class Summer {
  /** Ranges in hand at once. One more than the threads, so that none of them waits for Redis. */
  readonly lanes: number;
  private readonly worker: Worker<Errand>;
  /** One client for all ranges, so that they end one after another and not all at once. */
  private readonly runner: Runner;
  private readonly recipes = new LRUCache<string, string>({
    maxSize: 32 * 2 ** 20,
    sizeCalculation: (recipe) => recipe.length,
    max: 64,
  });
  private delivered = 0;

  constructor(
    private readonly connection: Connection,
    release: string,
    pool: Pool,
  ) {
    this.lanes = pool.threads + 1;
    this.runner = pool.client();
    this.worker = new Worker<Errand>(queueName(release), ({ data }) => this.run(data), {
      ...TAKEOVER,
      connection: { url: connection.url, ...RECONNECTING },
      prefix: PREFIX,
      concurrency: this.lanes,
    }).on("error", connection.complain);
  }

  get rangesDelivered(): number {
    return this.delivered;
  }

  /** Takes no more ranges, and delivers those in hand. */
  close(): Promise<void> {
    return this.worker.close();
  }

  private async run({ ticket, replyTo, ...range }: Errand): Promise<void> {
    const recipe = await this.recipeOf(range);
    if (!recipe) return;
    const delivery = await this.sum({ ...range, recipe }).then(
      (slots): Delivery => ({ ticket, slots: slots.toString("base64") }),
      (error: Error): Delivery =>
        error instanceof Refusal
          ? { ticket, refusal: { status: error.status, errors: error.errors } }
          : { ticket, failure: error.stack },
    );
    const listeners = await this.connection.ask((redis) => redis.publish(replyTo, JSON.stringify(delivery)));
    if (listeners > 0) this.delivered++;
  }

  /** Nothing, if the job has ended or moved on to another plan: then nobody wants the range. */
  private async recipeOf({ job, plan }: JobRange): Promise<string | undefined> {
    const known = this.recipes.get(plan);
    const fields = known ? ["plan"] : ["plan", "recipe"];
    const [current, recipe = known] = await this.connection.ask((redis) => redis.hmget(recordKey(job), ...fields));
    if (current !== plan || !recipe) return undefined;
    this.recipes.set(plan, recipe);
    return recipe;
  }

  /** In pieces, so that every thread helps. No request waits on a worker's pool, so they need not be short. */
  private async sum({ recipe, first, count, slotSize }: Range): Promise<Buffer> {
    const size = Math.ceil(count / Math.min(this.runner.lanes, RANGE_MS / this.runner.rangeMs));
    const pieces: Promise<Float64Array>[] = [];
    for (let done = 0; done < count; done += size) {
      const piece: Range = { recipe, slotSize, first: first + done, count: Math.min(size, count - done) };
      pieces.push(this.runner.sum(piece, new AbortController().signal));
    }
    return Buffer.concat((await Promise.all(pieces)).map(bytesOf));
  }
}
