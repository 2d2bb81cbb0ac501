import type { Job } from "bullmq";
import { LRUCache } from "lru-cache";
import { faultOf } from "../../pool/messages.js";
import type { Range, Runner } from "../../pricing/runner.js";
import type { Connection } from "./connection.js";
import { key } from "./keys.js";
import { bytesOf, type Delivery, type QueuedRange, RANGE_MS } from "./messages.js";

/** In pieces, so that every thread helps. No request waits on a worker's pool, so they need not be short. */
async function sumInPieces(runner: Runner, range: Range): Promise<string> {
  const size = Math.ceil(range.count / Math.min(runner.lanes, RANGE_MS / runner.rangeMs));
  const pieces: Promise<Float64Array>[] = [];
  for (let done = 0; done < range.count; done += size) {
    const piece: Range = { ...range, first: range.first + done, count: Math.min(size, range.count - done) };
    pieces.push(runner.sum(piece, new AbortController().signal));
  }
  return Buffer.concat((await Promise.all(pieces)).map(bytesOf)).toString("base64");
}

/** Sums ranges of any job, and says whether anybody heard. With one runner they end in turn, and not all at once. */
export function rangeWorker(connection: Connection, runner: Runner): (job: Job<QueuedRange>) => Promise<boolean> {
  const specs = new LRUCache<string, string>({
    max: 64,
    maxSize: 32 * 2 ** 20,
    sizeCalculation: ({ length }) => length,
  });
  return async ({ id, data: { digest, replyTo, ...batches } }) => {
    const spec = specs.get(digest) ?? (await connection.ask((redis) => redis.get(key("spec", digest))));
    // If the range is still wanted, it is offered again with its spec.
    if (!spec) return false;
    specs.set(digest, spec);
    const outcome = await sumInPieces(runner, { ...batches, spec }).then((slots) => ({ slots }), faultOf);
    const delivery: Delivery = { id, ...outcome };
    return (await connection.ask((redis) => redis.publish(replyTo, JSON.stringify(delivery)))) > 0;
  };
}
