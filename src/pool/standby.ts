import type { Client } from "./client.js";
import type { Lane } from "./lane.js";

/** A client may use a standby thread once it is this old, so that under an ordinary load they stay idle. */
const WAIT_MS = 50;
/** A client is small until it has had this much of the threads' time. */
const SMALL_MS = 1000;
/** After this long, a turn on a standby thread may be taken away. */
const TURN_MS = 250;

interface Turn {
  readonly client: Client;
  readonly since: number;
  readonly preemption: AbortController;
}

/** Runs a client's next piece of work on a lane. If `preempted` aborts first, the work goes back in the queue. */
type Start = (lane: Lane, client: Client, preempted: AbortSignal) => Promise<void>;

/** The length of a client's first input as JSON, which is all that can be known of its work beforehand. */
function sizeOf(client: Client): number {
  client.size ??= JSON.stringify(client.first).length;
  return client.size;
}

/**
 * Threads for small requests while the others are held by work that cannot be cut into turns. Only trying shows what is
 * small, and a wrong guess may cost a thread its life. So the second is kept for inputs half the size of the first's.
 */
export class Standby {
  private readonly turns = new Map<Lane, Turn>();

  constructor(
    private readonly lanes: readonly Lane[],
    private readonly start: Start,
    private readonly warmUp: (lane: Lane) => Promise<void>,
  ) {}

  /** The newest client goes first, so that it does not wait while a backlog of large ones is tried. */
  serve(waiting: Iterable<Client>): void {
    const now = performance.now();
    const small = [...waiting].filter(
      ({ since, usedMs, running }) => !running && usedMs < SMALL_MS && now - since > WAIT_MS,
    );
    // The size of the smallest input that finds no thread.
    let left = Infinity;
    for (const client of small.sort((a, b) => b.since - a.since)) {
      const lane = this.lanes.find((lane) => lane.isWarm && !this.turns.has(lane));
      if (lane && this.sizes().every((size) => 2 * sizeOf(client) <= size)) void this.lend(lane, client);
      else left = Math.min(left, sizeOf(client));
    }
    // With no thread free, the largest makes way at once: its thread may have to be replaced before the next arrival.
    if (this.turns.size === this.lanes.length) left = Math.min(left, 2 * Math.max(...this.sizes()));
    for (const { client, since, preemption } of this.turns.values()) {
      if (now - since < TURN_MS || left > 2 * sizeOf(client)) continue;
      client.usedMs = Infinity;
      preemption.abort();
    }
  }

  private sizes(): number[] {
    return [...this.turns.values()].map(({ client }) => sizeOf(client));
  }

  private async lend(lane: Lane, client: Client): Promise<void> {
    const preemption = new AbortController();
    this.turns.set(lane, { client, since: performance.now(), preemption });
    await this.start(lane, client, preemption.signal);
    // It fails only if the pool has closed.
    if (!lane.isWarm) await this.warmUp(lane).catch(() => {});
    this.turns.delete(lane);
  }
}
