import type { BackEndName } from "../kernel/back-ends.js";
import { fastestBackEnd, objectionTo } from "../kernel/choose.js";
import type { Runner } from "../pricing/runner.js";
import type { TaskOutput } from "../pricing/tasks.js";
import { warmUp } from "../pricing/warm-up.js";
import { BadSetting, type Settings } from "../schema/settings.js";
import type { Client, Ticket } from "./client.js";
import { FairQueue } from "./fair-queue.js";
import { Lane, type LaneOptions } from "./lane.js";
import type { Work } from "./messages.js";
import { Standby } from "./standby.js";

/** How long a request holds a thread before the next in turn gets it. Each hand-over idles the thread for 0.2 ms. */
const RANGE_MS = 10;
/** Work is counted the same on every back end. These are about how many times quicker than the count each is. */
const SPEEDS: Record<BackEndName, number> = { wasm: 1, avx2: 2, avx512: 3 };
/** How long work has to stop when told to, before its thread is ended. A new thread takes about a second to be ready. */
const GRACE_MS = { regular: 1000, standby: 100 };

export interface PoolOptions extends LaneOptions {
  readonly threads: number;
  readonly kernels?: Settings["kernels"];
  /** Whether a pool of several threads has two more on standby, for small requests. */
  readonly keepsStandby?: boolean;
}

const runnerOf = (
  lanes: number,
  speed: number,
  submit: (work: Work, signal: AbortSignal) => Promise<unknown>,
): Runner => ({
  lanes,
  rangeMs: RANGE_MS * speed,
  isOneThread: lanes === 1,
  run: (task, input, signal) => submit({ task, input }, signal) as Promise<TaskOutput<typeof task>>,
  sum: (range, signal) => submit({ range }, signal) as Promise<Float64Array>,
});

/** One request for each kind of work, and each of its ranges in turn. */
async function warmUpLane(lane: Lane): Promise<void> {
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = (work: Work): Promise<unknown> => {
    last = last.then(() => lane.run(work, new AbortController().signal));
    return last;
  };
  await warmUp(runnerOf(1, 1, inTurn), 1);
  await last;
  lane.isWarm = true;
}

function backEndFor(kernels: Settings["kernels"] = "auto"): BackEndName {
  if (kernels === "auto") return fastestBackEnd();
  const objection = objectionTo(kernels);
  if (objection) throw new BadSetting(`KERNELS cannot be ${kernels} on this machine: ${objection}.`);
  return kernels;
}

/** Threads, with clients taking turns in front of them. */
export class Pool {
  readonly kernels: BackEndName;
  readonly threads: number;
  private readonly lanes: Lane[];
  private readonly idle: Lane[];
  private readonly queue = new FairQueue<Client>(RANGE_MS);
  private readonly standby?: Standby;
  private timer?: NodeJS.Timeout;

  constructor(options: PoolOptions) {
    this.kernels = backEndFor(options.kernels);
    const lanesOf = (length: number, graceMs: number): Lane[] =>
      Array.from({ length }, () => new Lane(options, this.kernels, graceMs));
    const spare = lanesOf(options.keepsStandby && options.threads > 1 ? 2 : 0, GRACE_MS.standby);
    this.threads = options.threads;
    this.idle = lanesOf(this.threads, GRACE_MS.regular);
    this.lanes = [...this.idle, ...spare];
    if (spare.length > 0) this.standby = new Standby(spare, (...turn) => this.runOnStandby(...turn), warmUpLane);
  }

  get busy(): number {
    return this.threads - this.idle.length;
  }

  /** A runner with one share of the threads, however much work it is given. Use one for each request. */
  client(): Runner {
    const client: Client = { waiting: [], served: 0, since: performance.now(), usedMs: 0, running: 0 };
    return runnerOf(
      this.threads,
      SPEEDS[this.kernels],
      (work, signal) => new Promise((resolve, reject) => this.enqueue(client, { work, signal, resolve, reject })),
    );
  }

  /** Call it before there are clients. */
  async warmUp(): Promise<void> {
    await Promise.all([warmUp(this.client()), ...this.lanes.slice(this.threads).map(warmUpLane)]);
  }

  /** Ends the threads. Work that is still under way fails. */
  async close(): Promise<void> {
    await Promise.all(this.lanes.map((lane) => lane.close()));
  }

  private enqueue(client: Client, ticket: Ticket): void {
    client.first ??= ticket.work;
    this.queue.push(client, ticket);
    this.dispatch();
  }

  private dispatch(): void {
    while (this.idle.length > 0) {
      const client = this.queue.next();
      if (!client) return;
      const lane = this.idle.pop() as Lane;
      void this.runNext(lane, client).then(() => {
        this.idle.push(lane);
        this.dispatch();
      });
    }
    if (this.standby) this.timer ??= setTimeout(() => this.useStandby(), RANGE_MS);
  }

  private useStandby(): void {
    this.timer = undefined;
    this.standby?.serve(this.queue.accounts);
    this.dispatch();
  }

  /** A small request has many short turns, and would otherwise wait for the timer before each. */
  private async runOnStandby(lane: Lane, client: Client, preempted: AbortSignal): Promise<void> {
    await this.runNext(lane, client, preempted);
    setImmediate(() => this.standby?.serve(this.queue.accounts));
  }

  /** The ticket is rejected as soon as its signal aborts, while the lane may take longer to be free. */
  private async runNext(lane: Lane, client: Client, preempted?: AbortSignal): Promise<void> {
    const [started, stop, { ticket, settle }] = [performance.now(), new AbortController(), this.queue.take(client)];
    const { work, signal, resolve, reject } = ticket;
    const cancel = (): void => {
      reject(signal.reason);
      stop.abort(signal.reason);
    };
    signal.addEventListener("abort", cancel);
    preempted?.addEventListener("abort", () => stop.abort());
    const fail = (error: unknown): void =>
      preempted?.aborted && !signal.aborted ? this.enqueue(client, ticket) : reject(error);
    client.running++;
    if (signal.aborted) cancel();
    else await lane.run(work, stop.signal).then(resolve, fail);
    signal.removeEventListener("abort", cancel);
    client.running--;
    client.usedMs += performance.now() - started;
    settle(performance.now() - started);
  }
}
