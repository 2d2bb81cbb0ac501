import { setMaxListeners } from "node:events";
import type { PricingRequest, Run } from "../planning/forms.js";
import { LONGEST_MS } from "../schema/limits.js";
import { batchCount } from "../simulation/batching.js";
import { sumInOrder } from "./ranges.js";
import type { Runner } from "./runner.js";
import { Tally } from "./tally.js";

/** Past the server's time limit by this much, work that has no estimate yet is given up. */
const GRACE_MS = 10_000;
/** Made once: an error's stack trace costs as much as a small request's arithmetic. */
export const STOPPED = new Error("The work was stopped.");

export interface Summed {
  readonly tally: Tally;
  readonly end: "enough" | "paths" | "time";
}

export interface Watcher {
  /** After each batch. */
  isEnough(tally: Tally): boolean;
  /** After each range. */
  onRange?(tally: Tally): void;
  /** The share of the time limit by which it must have ended. */
  readonly share?: number;
}

/** One request's time limit, which all its runs share. Each of them still gets its first estimate. */
export class Deadline {
  private readonly givenUp: number;

  /** `limit` is in milliseconds since it `started`. */
  constructor(
    private readonly request: Pick<PricingRequest, "simulation" | "limits">,
    private readonly runner: Runner,
    private readonly signal: AbortSignal,
    private readonly started = performance.now(),
    private readonly limit = Math.min(request.simulation.timeLimitMs ?? Infinity, request.limits.timeLimitMs),
  ) {
    this.givenUp = request.limits.timeLimitMs + GRACE_MS;
  }

  /** For one part of the work, which may take a share of the time that is left. */
  portion(share: number): Deadline {
    const { request, runner, signal, started, limit } = this;
    return new Deadline(request, runner, signal, started, limit - (1 - share) * this.left(limit));
  }

  get hasPassed(): boolean {
    return this.left(this.limit) <= 0;
  }

  /** Lends `work` a signal that aborts with `STOPPED` when it is given up, or at the limit if `mayStop` says so then. */
  async guard<Result>(
    work: (signal: AbortSignal) => Promise<Result>,
    mayStop = () => false,
    share = 1,
  ): Promise<Result> {
    const { signal } = this;
    const own = new AbortController();
    // Each range under way listens to it.
    setMaxListeners(0, own.signal);
    const stop = (): void => own.abort(signal.reason ?? STOPPED);
    signal.throwIfAborted();
    signal.addEventListener("abort", stop);
    let timer = setTimeout(
      () => {
        if (mayStop()) stop();
        else timer = setTimeout(stop, this.left(this.givenUp));
      },
      this.left(share * this.limit),
    );
    try {
      return await work(own.signal);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
      stop();
    }
  }

  /** Sums a run's batches until the watcher has had enough, or there are no more of them, or no more time. */
  async sum(run: Run, { isEnough, onRange, share = 1 }: Watcher): Promise<Summed> {
    const tally = new Tally(run);
    const hasEstimate = (): boolean => tally.degreesOfFreedom >= 1;
    const take = (slots: Float64Array): Summed["end"] | undefined => {
      let enough = false;
      for (let at = 0; at < slots.length && !enough; at += tally.slotSize) {
        tally.add(slots, at);
        enough = isEnough(tally);
      }
      onRange?.(tally);
      if (enough) return "enough";
      if (tally.batches === batchCount(run.batching)) return "paths";
      return hasEstimate() && this.left(share * this.limit) <= 0 && tally.samples < run.batching.samples
        ? "time"
        : undefined;
    };
    const takeRest = async (signal: AbortSignal): Promise<Summed["end"]> => {
      for await (const slots of sumInOrder(tally, this.runner, signal)) {
        const end = take(slots);
        if (end) return end;
      }
      return "paths";
    };
    try {
      const end = run.slots && take(new Float64Array(run.slots));
      return { tally, end: end ?? (await this.guard(takeRest, hasEstimate, share)) };
    } catch (error) {
      if (error === STOPPED && hasEstimate()) return { tally, end: "time" };
      throw error;
    }
  }

  private left(ms: number): number {
    return Math.min(Math.max(this.started + ms - performance.now(), 0), LONGEST_MS);
  }
}
