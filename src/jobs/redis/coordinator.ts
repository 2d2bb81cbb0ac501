import { WaitingError } from "bullmq";
import type { Pool } from "../../pool/pool.js";
import type { Runner } from "../../pricing/runner.js";
import { type Job, JobRequest } from "../../schema/jobs.js";
import { parse } from "../../schema/parse.js";
import { type Ending, type Log, NO_PROGRESS } from "../jobs.js";
import { failure, perform } from "../perform.js";
import type { Crew } from "./crew.js";
import { Journal } from "./journal.js";
import { ACTIVE, FORMAT, journalKey, lockKey, recordKey } from "./keys.js";
import { RANGE_MS } from "./messages.js";
import type { RedisJobs, StoredJob } from "./redis-jobs.js";
import { repeat, retry } from "./retry.js";
import { type Fenced, PROGRESS } from "./scripts.js";

/** How often a job's progress is written, and its cancellation noticed. */
const PROGRESS_MS = 250;
/** A job whose workers have died this many times in a row before it made progress is taken to be the cause. */
const MOST_STALLS = 10;
/** How long a job in another format is left for a release that can read it. */
const PASS_OVER_MS = 5000;

/** Sees a job through: plans it, hands out its ranges, and merges their sums in order. It is BullMQ's processor. */
export const coordinator =
  (jobs: RedisJobs, crew: Crew, pool: Pool, log: Log) =>
  async (held: StoredJob, lock?: string, handOver?: AbortSignal): Promise<never> => {
    const [{ connection }, { id = "", data }, work] = [jobs, held, new AbortController()];
    const [token, { signal }] = [String(lock), work];
    const keys = [recordKey(id), lockKey(id), ACTIVE, journalKey(id)];
    const fenced: Fenced = (script, ...values) =>
      connection.run(script, keys, id, token, held.attemptsStarted, ...values);
    const latest: Pick<Job, "progress"> = { progress: NO_PROGRESS };
    const report = async () => (await fenced(PROGRESS, JSON.stringify(latest.progress))) ?? work.abort();
    handOver?.addEventListener("abort", () => work.abort());

    async function run(): Promise<Ending> {
      if (held.stalledCounter >= MOST_STALLS) throw new Error(`${MOST_STALLS} workers in a row died holding this job.`);
      // Read again, since an older release may have accepted it.
      const [job, journal] = [parse(JobRequest, data.job), new Journal(fenced)];
      // A comparison times its methods, and sums read from a journal would take no time.
      if (job.kind !== "compare") await retry(signal, () => journal.open(connection, journalKey(id), crew.release));
      const onProgress = (progress: Job["progress"]) => Object.assign(latest, { progress });
      const runner: Runner = {
        get lanes() {
          return crew.lanes;
        },
        rangeMs: RANGE_MS,
        run: pool.client().run,
        sum: (range, signal) => crew.sum(range, signal, journal),
      };
      return perform(job, { runner, limits: data.limits, signal, onProgress });
    }

    try {
      const format = await retry(signal, () => connection.ask((redis) => redis.hget(recordKey(id), "format")));
      if ((format ?? held.name) !== FORMAT) await held.moveToDelayed(Date.now() + PASS_OVER_MS, token);
      else {
        log.info({ job: id }, "job taken");
        void repeat(PROGRESS_MS, signal, report);
        const ending = await run().catch((error) => (signal.aborted ? Promise.reject(error) : failure(id, error, log)));
        const isOurs = await retry(signal, () => report().then(() => jobs.end(held, token, ending)));
        log.info({ job: id, status: isOurs ? ending.status : undefined }, isOurs ? "job ended" : "job given up");
      }
    } catch {
      // This fails if the job is no longer ours, or if Redis is down, and then its lock lapses.
      await held.moveToWait(token).catch(() => {});
      log.info({ job: id }, "job given up");
    }
    work.abort();
    // Tells BullMQ that the job has been moved. It would not try again to store a result that met an outage.
    throw new WaitingError();
  };
