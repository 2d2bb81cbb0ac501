import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { pino } from "pino";
import { usableCpus } from "../../pool/cpus.js";
import { Pool } from "../../pool/pool.js";
import { warmUp } from "../../pricing/warm-up.js";
import { BadSetting, type Settings } from "../../schema/settings.js";
import { Connection } from "./connection.js";
import { Coordinator } from "./coordinator.js";
import { Dispatcher } from "./dispatcher.js";
import { repeat } from "./patience.js";
import { releaseName } from "./release.js";
import { ATTEND } from "./scripts.js";
import type { Crew } from "./spread-runner.js";
import { Summer } from "./summer.js";

const ROLL_CALL_MS = 1000;
/** The ranges in hand take a fraction of this. With Redis down, BullMQ would wait for it to come back. */
const MOST_SHUTDOWN_MS = 5000;

/** Tells the other workers that this one is alive, and counts the lanes of those that share its release. */
function attend(connection: Connection, crew: Crew, ownLanes: number, signal: AbortSignal): Promise<void> {
  const self = `${crew.release} ${ownLanes} ${randomUUID()}`;
  return repeat(ROLL_CALL_MS, signal, async () => {
    const workers = (await connection.run<string[]>(ATTEND, self)).map((worker) => worker.split(" "));
    crew.lanes = workers.reduce((sum, [release, lanes]) => sum + (release === crew.release ? Number(lanes) : 0), 0);
  });
}

/** What `croupier worker` runs. After `close` the process must exit, which is what ends its threads. */
export async function startWorker(settings: Settings): Promise<{ close(): Promise<void> }> {
  if (!settings.redisUrl) throw new BadSetting("REDIS_URL must be set for a worker, which takes its jobs from there.");
  const log = pino({ level: settings.logLevel });
  const release = releaseName();
  const pool = new Pool({
    threads: settings.threads ?? usableCpus(),
    onCrash: (err) => log.error({ err }, "a worker thread died"),
  });
  const connection = new Connection(settings.redisUrl, log);
  const dispatcher = new Dispatcher(connection, release);
  await Promise.all([warmUp(pool.client()), connection.tried()]);

  const stop = new AbortController();
  const summer = new Summer(connection, release, pool);
  const crew: Crew = { release, pool, dispatcher, lanes: summer.lanes };
  const coordinator = new Coordinator(connection, crew, log);
  const loops = [
    attend(connection, crew, summer.lanes, stop.signal),
    coordinator.work(settings.jobConcurrency, stop.signal),
  ];
  log.info({ release, threads: pool.threads }, "worker started");

  return {
    async close() {
      stop.abort();
      const finished = Promise.all([...loops, summer.close()]).then(() => dispatcher.close());
      await Promise.race([finished, sleep(Math.min(settings.shutdownMs, MOST_SHUTDOWN_MS))]);
      log.info({ ranges: summer.rangesDelivered }, "worker stopped");
    },
  };
}
