import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";

/** For each cache. The bytes are those of its results as JSON. */
const MOST = { results: 1000, bytes: 32 * 2 ** 20 };

/** Resolves when the work has ended, however it did. Rejects if the signal aborts first. */
function ended(work: Promise<unknown>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    const end = (): void => {
      signal.removeEventListener("abort", abort);
      resolve();
    };
    signal.addEventListener("abort", abort);
    work.then(end, end);
  });
}

/** The results last used, by what they were worked out from. */
export class Cache<Result extends object> {
  private readonly underWay = new Map<string, Promise<Result>>();
  private readonly results = new LRUCache<string, Result>({
    max: MOST.results,
    maxSize: MOST.bytes,
    sizeCalculation: (result) => JSON.stringify(result).length,
  });

  /** Whoever comes while the work is under way waits for it, and takes it over if its own request is given up. */
  async get(input: unknown, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const key = createHash("sha256").update(JSON.stringify(input)).digest("base64");
    signal.throwIfAborted();
    for (let other = this.underWay.get(key); other; other = this.underWay.get(key)) await ended(other, signal);
    const known = this.results.get(key);
    if (known) return known;
    const own = work()
      .then((result) => {
        this.results.set(key, result);
        return result;
      })
      .finally(() => this.underWay.delete(key));
    this.underWay.set(key, own);
    return own;
  }
}
