import { Redis } from "ioredis";
import { describe, expect, test } from "vitest";
import { atEnd, hasRedis, prepareRedis, startApi, startWorker, until } from "../support/processes.js";
import { hasEnded, untimed } from "./requests.js";

/** Tests that need redis-server. Without it they are left out aloud, or fail if all tests are required. */
export function describeWithRedis(name, tests) {
  // Each starts several processes, which is slow on a busy machine.
  if (hasRedis) return describe(name, { timeout: 180_000 }, tests);
  if (process.env.REQUIRE_ALL_TESTS === "1") return test(name, () => expect.fail("redis-server is not on PATH."));
  process.stderr.write(`Left out, since redis-server is not on PATH: ${name}\n`);
  return test.todo(name);
}

/** Redis and an API server, with the means to add workers and follow jobs. */
export async function startCluster(settings = {}, configuration = {}) {
  const cluster = await startClusterWithoutApi(settings, configuration);
  cluster.api = await startApi(cluster.env);
  return cluster;
}

/** For a test that sets `api` itself. */
export async function startClusterWithoutApi(settings = {}, configuration = {}) {
  const { url, port, start } = await prepareRedis(configuration);
  const env = { REDIS_URL: url, ...settings };
  const cluster = {
    env,
    port,
    startRedis: start,
    redis: await start(),
    api: undefined,
    addWorker: (root) => startWorker(env, root),
    /** Tries again after a 503, which a busy machine can cause by starving Redis. */
    ask: (...request) => until(async () => [await cluster.api.send(...request)].find(({ status }) => status !== 503)),
    submit: async (job) => (await cluster.ask("POST", "/v1/jobs", job)).body.id,
    when: (id, holds) => until(async () => [(await cluster.ask("GET", `/v1/jobs/${id}`)).body].find(holds)),
    reached: (id, fraction) => cluster.when(id, ({ progress }) => progress.fraction >= fraction),
    async result(id) {
      const job = await cluster.when(id, hasEnded);
      expect(job).toMatchObject({ status: "done" });
      return untimed(job.result);
    },
    /** Waits for a gauge to have a value. */
    gauge: (name, value) => until(async () => (await cluster.api.metric(`croupier_${name}`)) === value),
    client: () => clientOf(url),
  };
  return cluster;
}

export function clientOf(url) {
  const client = new Redis(url).on("error", () => {});
  atEnd(() => client.disconnect());
  return client;
}

/** Stops a worker, and gives the number of ranges that it delivered. */
export async function rangesOf(worker) {
  expect(await worker.stop()).toBe(0);
  return Number(/"ranges":(\d+)/.exec(worker.output)[1]);
}
