import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { pino } from "pino";
import { usableCpus } from "../../pool/cpus.js";
import { Pool } from "../../pool/pool.js";
import { BadSetting, type Settings } from "../../schema/settings.js";
import { Consumer } from "./consumer.js";
import { coordinator } from "./coordinator.js";
import { Crew } from "./crew.js";
import { JOB_QUEUE, rangeQueue } from "./keys.js";
import { rangeWorker } from "./range-worker.js";
import { RedisJobs } from "./redis-jobs.js";
import { releaseName } from "./release.js";
import { ignoreOutage, repeat } from "./retry.js";
import { LOCK_MS } from "./scripts.js";

const ROLL_CALL_MS = 1000;
/** A worker that no sums could reach at this many roll calls in a row hands its jobs over. */
const MOST_MISSED = 5;
/** The ranges in hand take a fraction of this. With Redis down, BullMQ would wait for it to come back. */
const MOST_SHUTDOWN_MS = 4000;

/** What `croupier worker` runs. After `close` the process must exit, which is what ends its threads. */
export async function startWorker(settings: Settings): Promise<{ close(): Promise<void> }> {
  if (!settings.redisUrl) throw new BadSetting("REDIS_URL must be set for a worker, which takes its jobs from there.");
  const log = pino({ level: settings.logLevel });
  const release = releaseName();
  const jobs = await RedisJobs.open(settings.redisUrl, settings, log);
  const { connection } = jobs;
  const pool = new Pool({
    threads: settings.threads ?? usableCpus(),
    kernels: settings.kernels,
    onCrash: (err) => log.error({ err }, "a worker thread died"),
  });
  // One more than the threads, so that none of them waits for Redis.
  const lanes = pool.threads + 1;
  const crew = new Crew(connection, release);

  let [missed, delivered] = [1, 0];
  const sumRange = rangeWorker(connection, pool.client());
  const ranges = new Consumer(rangeQueue(release), connection, { concurrency: lanes }, sumRange);
  ranges.on("completed", (_, wasHeard) => wasHeard && delivered++);
  // The coordinator fails a job that stalls too often, with problem details.
  const options = { concurrency: settings.jobConcurrency, maxStalledCount: 2 ** 30 };
  const coordinate = coordinator(jobs, crew, pool, log);
  const coordinators = new Consumer(JOB_QUEUE, connection, options, coordinate, () => missed === 0);

  const [self, stop] = [`${release} ${lanes} ${randomUUID()}`, new AbortController()];
  const rollCalls = repeat(ROLL_CALL_MS, stop.signal, async () => {
    const isListening = await crew.listen();
    const workers = (await jobs.rollCall(self, isListening ? LOCK_MS : 0)).map((worker) => worker.split(" "));
    crew.lanes = workers.reduce((sum, [name, lanes]) => sum + (name === release ? Number(lanes) : 0), 0) || lanes;
    missed = isListening ? 0 : missed + 1;
    if (missed >= MOST_MISSED) coordinators.cancelAllJobs();
  });
  log.info({ release, threads: pool.threads, kernels: pool.kernels }, "worker started");

  return {
    async close() {
      stop.abort();
      const signedOff = rollCalls.then(() => jobs.rollCall(self).catch(ignoreOutage));
      const closed = [coordinators.close(), ranges.close(), signedOff];
      // A job whose fetch was under way arrives after the others have been handed over.
      coordinators.on("active", () => setImmediate(() => coordinators.cancelAllJobs())).cancelAllJobs();
      await Promise.race([Promise.all(closed), sleep(Math.min(settings.shutdownMs, MOST_SHUTDOWN_MS))]);
      log.info({ ranges: delivered }, "worker stopped");
    },
  };
}
