import { createRequire } from "node:module";
import { Piscina } from "piscina";
import type { Runner } from "../pricing/runner.js";
import type { TaskOutput } from "../pricing/tasks.js";
import { Refusal } from "../schema/refusal.js";
import { type Account, FairQueue } from "./fair-queue.js";
import { type Message, type Reply, SLOTS_OFFSET, type Work } from "./messages.js";

/** How long a request holds a thread before the next in turn gets it. Each hand-over idles the thread for 0.2 ms. */
const RANGE_MS = 10;
/** Work that has killed this many threads is taken to be the cause. */
const MOST_ATTEMPTS = 3;

interface Ticket {
  readonly work: Work;
  readonly signal: AbortSignal;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

/** One thread's worth of the pool: the memory that it shares with whichever thread does its work. */
interface Lane {
  shared: SharedArrayBuffer;
}

export interface PoolOptions {
  readonly threads: number;
  /** Told when a thread dies. It is replaced, and its work is run again. */
  readonly onCrash?: (error: unknown) => void;
  /** The file that threads run, if not the pricing worker. */
  readonly worker?: string;
}

/** Piscina's threads, with clients taking turns in front of them. Piscina is never given more than it can start. */
export class Pool {
  readonly threads: number;
  private readonly piscina: Piscina<Message, Reply>;
  private readonly idle: Lane[];
  private readonly queue = new FairQueue<Ticket>(RANGE_MS);
  private isClosed = false;

  constructor(private readonly options: PoolOptions) {
    const { threads, worker = createRequire(import.meta.url).resolve("#worker") } = options;
    this.threads = threads;
    this.idle = Array.from({ length: threads }, () => ({ shared: new SharedArrayBuffer(2 ** 16) }));
    this.piscina = new Piscina({
      filename: worker,
      minThreads: threads,
      maxThreads: threads,
      recordTiming: false,
      resourceLimits: { maxYoungGenerationSizeMb: 16, maxOldGenerationSizeMb: 1024 },
    });
    this.piscina.on("error", (error) => this.isClosed || options.onCrash?.(error));
  }

  get busy(): number {
    return this.threads - this.idle.length;
  }

  /** A runner with one share of the threads, however much work it is given. Use one for each request. */
  client(): Runner {
    const account: Account<Ticket> = { waiting: [], served: 0 };
    return {
      lanes: this.threads,
      rangeMs: RANGE_MS,
      run: (task, input, signal) => this.submit(account, { task, input }, signal) as Promise<TaskOutput<typeof task>>,
      sum: (range, signal) => this.submit(account, { range }, signal) as Promise<Float64Array>,
    };
  }

  /** Ends the threads. Work that is still under way fails. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.piscina.destroy();
  }

  private submit(account: Account<Ticket>, work: Work, signal: AbortSignal): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.queue.push(account, { work, signal, resolve, reject });
      this.dispatch();
    });
  }

  private dispatch(): void {
    while (this.idle.length > 0) {
      const next = this.queue.take();
      if (!next) return;
      const { ticket, settle } = next;
      if (!ticket.signal.aborted) void this.occupy(this.idle.pop() as Lane, ticket, settle);
      else {
        settle(0);
        ticket.reject(ticket.signal.reason);
      }
    }
  }

  private async occupy(
    lane: Lane,
    { work, signal, resolve, reject }: Ticket,
    settle: (ms: number) => void,
  ): Promise<void> {
    const started = performance.now();
    const numbers = "range" in work ? work.range.count * work.range.slotSize : 0;
    if (lane.shared.byteLength < SLOTS_OFFSET + 8 * numbers)
      lane.shared = new SharedArrayBuffer(SLOTS_OFFSET + 16 * numbers);
    const { shared } = lane;
    const flag = new Int32Array(shared, 0, 1);
    const cancel = (): void => {
      Atomics.store(flag, 0, 1);
      reject(signal.reason);
    };

    Atomics.store(flag, 0, 0);
    signal.addEventListener("abort", cancel);
    try {
      const { output, refusal, failure } = await this.attempt({ ...work, shared });
      if (refusal) reject(new Refusal(refusal.status, refusal.errors));
      else if (failure) reject(failure);
      else resolve("range" in work ? new Float64Array(shared, SLOTS_OFFSET, numbers).slice() : output);
    } catch (error) {
      reject(error);
    } finally {
      signal.removeEventListener("abort", cancel);
      settle(performance.now() - started);
      this.idle.push(lane);
      this.dispatch();
    }
  }

  /** A batch's sums depend on nothing but the batch, so running it again after a crash gives the same bits. */
  private async attempt(message: Message, attempts = 1): Promise<Reply> {
    if (this.isClosed) throw new Error("The pool is closed.");
    try {
      return await this.piscina.run(message);
    } catch (error) {
      if (this.isClosed || attempts === MOST_ATTEMPTS) throw error;
      this.options.onCrash?.(error);
      return this.attempt(message, attempts + 1);
    }
  }
}
