import type { Pool } from "../pool/pool.js";
import type { Settings } from "../schema/settings.js";
import type { Jobs, Log } from "./jobs.js";
import { MemoryJobs } from "./memory.js";

export async function openJobs(pool: Pool, settings: Settings, log: Log): Promise<Jobs> {
  if (!settings.redisUrl) return new MemoryJobs(pool, settings, log);
  // Loaded only here, so that a server without Redis does not hold its client in memory.
  const { RedisJobs } = await import("./redis/redis-jobs.js");
  return RedisJobs.open(settings.redisUrl, settings, log);
}
