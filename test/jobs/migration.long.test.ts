import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { until, waitingTest } from "../support/processes.js";
import { useServer } from "../support/server.js";
import { describeWithRedis, startCluster } from "./cluster.js";
import { small, untimed } from "./requests.js";

const { jobs, keys } = JSON.parse(readFileSync(new URL("format-1/records.json", import.meta.url), "utf8"));
const lease = `croupier:lease:${jobs.running.id}`;

/** A cluster on what the release of format 1 left in Redis. The running job's lease stays until it is deleted. */
async function startOnRecords(settings) {
  const cluster = await startCluster(settings);
  const redis = cluster.client();
  const restore = redis.multi();
  for (const [key, { type, ttl, value }] of Object.entries(keys)) {
    if (type === "hash") restore.hset(key, value);
    else if (type === "list") restore.rpush(key, value);
    else restore.set(key, Buffer.from(value, "base64"));
    if (ttl > 0 && key !== lease) restore.pexpire(key, ttl);
  }
  await restore.exec();
  const show = async ({ id }, method = "GET") => (await cluster.ask(method, `/v1/jobs/${id}`)).body;
  return { cluster, redis, show };
}

describeWithRedis("jobs stored in format 1", () => {
  const oneMachine = useServer();

  waitingTest("are shown as they were, and those that had not ended run to the bits of one machine", async () => {
    const { cluster, redis, show } = await startOnRecords({ JOB_CONCURRENCY: "1" });
    const expectAsShown = async (names) => {
      for (const name of names) expect(await show(jobs[name]), name).toEqual(jobs[name].shown);
    };
    await expectAsShown(Object.keys(jobs));
    await Promise.all([cluster.gauge("jobs_queued", 2), cluster.gauge("jobs_running", 1)]);
    expect(await redis.hget(`croupier:job:${jobs.running.id}`, "format")).toBe("1");
    await redis.del(lease);
    await until(async () => !(await redis.exists("croupier:open")));
    await expectAsShown(Object.keys(jobs));
    expect(await redis.keys("croupier:journal:*")).toEqual([]);
    expect((await show(jobs.unwanted, "DELETE")).status).toBe("cancelled");

    await cluster.addWorker();
    for (const { id, sent } of [jobs.queued, jobs.running])
      expect(await cluster.result(id)).toEqual(untimed(await oneMachine.ask(sent.kind, sent.request)));
    const ended = ["price", "portfolio", "comparison", "failed", "cancelled"];
    for (const name of ended) await show(jobs[name], "DELETE");
    await expectAsShown(ended);
    expect(await redis.pttl(`croupier:job:${jobs.price.id}`)).toBeGreaterThan(0);
  });

  waitingTest(
    "count towards the limits, go first when retention is full, and can be cancelled while held",
    async () => {
      const { cluster, redis, show } = await startOnRecords({ MAX_JOBS: "3", JOB_RETENTION_COUNT: "6" });
      expect((await cluster.api.send("POST", "/v1/jobs", small)).body.detail).toMatch("limit of 3 jobs");
      expect(await show(jobs.running, "DELETE")).toEqual({ ...jobs.running.shown, status: "cancelled" });
      expect(await redis.hexists(`croupier:job:${jobs.running.id}`, "owner")).toBe(0);
      await show({ id: await cluster.submit(small) }, "DELETE");
      expect([(await show(jobs.price)).status, (await show(jobs.portfolio)).status]).toEqual([404, "done"]);
    },
  );
});
