import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Pool } from "../../pool/pool.js";
import type { Runner } from "../../pricing/runner.js";
import type { Dispatcher } from "./dispatcher.js";
import type { Journal } from "./journal.js";
import { RANGE_MS } from "./messages.js";

/** The workers of one release, as one of them sees it. */
export interface Crew {
  readonly release: string;
  readonly pool: Pool;
  readonly dispatcher: Dispatcher;
  /** Ranges that they can have in hand between them. */
  lanes: number;
}

/** Runs one job: its planning on this worker's pool, and its ranges, of any recipes, on all workers of the release. */
export function spreadRunner(crew: Crew, journal: Journal): Runner {
  const digests = new LRUCache<string, string>({
    max: 8,
    memoMethod: (recipe) => createHash("sha256").update(crew.release).update(recipe).digest("hex"),
  });
  return {
    get lanes() {
      return crew.lanes;
    },
    rangeMs: RANGE_MS,
    run: crew.pool.client().run,
    async sum(range, signal) {
      signal.throwIfAborted();
      const digest = digests.memo(range.recipe);
      const known = journal.read(digest, range);
      const slots = known ?? (await crew.dispatcher.sum(range, digest, signal));
      if (!known) void journal.write(digest, range, slots);
      return slots;
    },
  };
}
