import { createRequire } from "node:module";
import { Piscina } from "piscina";
import type { BackEndName } from "../kernel/back-ends.js";
import { errorOf, type Message, type Reply, SLOTS_OFFSET, type Work } from "./messages.js";

/** Work that has killed this many threads is taken to be the cause. */
const MOST_ATTEMPTS = 3;

export interface LaneOptions {
  /** Told when a thread dies. It is replaced, and its work is run again. */
  readonly onCrash?: (error: unknown) => void;
  /** The file that threads run, if not the pricing worker. */
  readonly worker?: string;
}

/** One thread, which Piscina replaces if it dies, and the memory that it shares. It does one piece of work at a time. */
export class Lane {
  /** False from when a thread is ended until somebody has warmed up its replacement. */
  isWarm = false;
  private readonly piscina: Piscina<Message, Reply>;
  private shared = new SharedArrayBuffer(2 ** 16);
  private isClosed = false;

  /** Work that has not stopped `graceMs` after it was told to, as compiling will not, is ended with its thread. */
  constructor(
    private readonly options: LaneOptions,
    kernels: BackEndName,
    private readonly graceMs: number,
  ) {
    this.piscina = new Piscina({
      filename: options.worker ?? createRequire(import.meta.url).resolve("#worker"),
      workerData: kernels,
      minThreads: 1,
      maxThreads: 1,
      recordTiming: false,
      resourceLimits: { maxYoungGenerationSizeMb: 16, maxOldGenerationSizeMb: 1024 },
    });
    this.piscina.on("error", (error) => this.isClosed || options.onCrash?.(error));
  }

  /** Settles once the lane is free again. If the signal has aborted by then, it rejects with the reason. */
  async run(work: Work, signal: AbortSignal): Promise<unknown> {
    const numbers = "range" in work ? work.range.count * work.range.slotSize : 0;
    if (this.shared.byteLength < SLOTS_OFFSET + 8 * numbers)
      this.shared = new SharedArrayBuffer(SLOTS_OFFSET + 16 * numbers);
    const { shared } = this;
    const [flag, kill] = [new Int32Array(shared, 0, 1), new AbortController()];
    let timer: NodeJS.Timeout | undefined;
    const stop = (): void => {
      Atomics.store(flag, 0, 1);
      timer = setTimeout(() => {
        // The old thread may write for a moment longer.
        this.shared = new SharedArrayBuffer(2 ** 16);
        this.isWarm = false;
        kill.abort();
      }, this.graceMs);
    };

    Atomics.store(flag, 0, 0);
    signal.addEventListener("abort", stop);
    const reply = await this.attempt({ ...work, shared }, kill.signal).finally(() => {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
      signal.throwIfAborted();
    });
    if (reply.refusal || reply.failure) throw errorOf(reply);
    return "range" in work ? new Float64Array(shared, SLOTS_OFFSET, numbers).slice() : reply.output;
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.piscina.destroy();
  }

  /** A batch's sums depend on nothing but the batch, so running it again after a crash gives the same bits. */
  private async attempt(message: Message, signal: AbortSignal, attempts = 1): Promise<Reply> {
    if (this.isClosed) throw new Error("The pool is closed.");
    try {
      return await this.piscina.run(message, { signal });
    } catch (error) {
      if (this.isClosed || signal.aborted || attempts === MOST_ATTEMPTS) throw error;
      this.options.onCrash?.(error);
      return this.attempt(message, signal, attempts + 1);
    }
  }
}
