import type { Range } from "../../pricing/runner.js";
import type { Connection } from "./connection.js";
import { bytesOf, slotsOf } from "./messages.js";
import { ignoreOutage } from "./retry.js";
import { type Fenced, OPEN_JOURNAL, WRITE_JOURNAL } from "./scripts.js";

/** Sums beyond this are not recorded, and are simulated again after a takeover. */
const MOST_BYTES = 64 * 2 ** 20;

/** The sums of a job's ranges in Redis, for its next coordinator. A job does without any that are missing. */
export class Journal {
  /** What earlier coordinators left: by spec, each range's first batch and its sums, in order. */
  private readonly inherited: Record<string, [number, Float64Array][]> = {};
  private room = 0;

  constructor(private readonly fenced: Fenced) {}

  async open(connection: Connection, key: string, release: string): Promise<void> {
    await this.fenced(OPEN_JOURNAL, release);
    this.room = MOST_BYTES;
    await connection.ask(async (redis) => {
      for await (const page of redis.hscanBufferStream(key, { match: "*:*", count: 4 })) {
        for (let at = 0; at < page.length; at += 2) {
          const [digest, first] = String(page[at]).split(":");
          this.inherited[digest] ??= [];
          this.inherited[digest].push([Number(first), slotsOf(page[at + 1])]);
          this.room -= page[at + 1].length;
        }
      }
    });
    for (const ranges of Object.values(this.inherited)) ranges.sort(([a], [b]) => a - b);
  }

  /** A range's slots, if they are all here. The coordinator that wrote them may have cut its ranges elsewhere. */
  read(digest: string, { first, count, slotSize }: Range): Float64Array | undefined {
    const slots = new Float64Array(count * slotSize);
    let filled = 0;
    for (const [itsFirst, sums] of this.inherited[digest] ?? []) {
      const skipped = (first - itsFirst) * slotSize + filled;
      if (skipped < 0 || filled === slots.length) break;
      const part = sums.subarray(skipped, skipped + slots.length - filled);
      slots.set(part, filled);
      filled += part.length;
    }
    return filled === slots.length ? slots : undefined;
  }

  async write(digest: string, { first }: Range, slots: Float64Array): Promise<void> {
    this.room -= slots.byteLength;
    if (this.room < 0) return;
    if ((await this.fenced(WRITE_JOURNAL, `${digest}:${first}`, bytesOf(slots)).catch(ignoreOutage)) === null)
      this.room = 0;
  }
}
