import { randomUUID } from "node:crypto";
import { cpSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect } from "vitest";
import { ROOT, startApi, temporaryFolder, until, waitingTest } from "../support/processes.js";
import { useServer } from "../support/server.js";
import { describeWithRedis, rangesOf, startCluster } from "./cluster.js";
import { bermudan, long, small, untimed } from "./requests.js";

/** A build with the same version number, in which every batch's mean is 1000 too high. */
function otherBuild() {
  const root = temporaryFolder();
  for (const name of ["dist", "package.json"]) cpSync(join(ROOT, name), join(root, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
  renameSync(join(root, "dist/workers/pricing.js"), join(root, "dist/workers/honest.js"));
  writeFileSync(
    join(root, "dist/workers/pricing.js"),
    `import work from "./honest.js";
    export default (message) => {
      const [reply, { range }, slots] = [work(message), message, new Float64Array(message.shared, 8)];
      for (let i = 0; i < range?.count; i++) slots[i * range.slotSize + 1] += 1000;
      return reply;
    };`,
  );
  return root;
}

describeWithRedis("a job in Redis under faults", () => {
  const oneMachine = useServer();
  let expected = {};
  beforeAll(async () => {
    expected = untimed(await oneMachine.price(long.request));
  });

  waitingTest("outlives the API and its coordinator, and goes on from where it was", async () => {
    const cluster = await startCluster();
    const first = await cluster.addWorker();
    const id = await cluster.submit(long);
    await cluster.reached(id, 0.5);
    await Promise.all([first.stop("SIGKILL"), cluster.api.stop("SIGKILL")]);

    cluster.api = await startApi(cluster.env);
    await Promise.all([
      cluster.gauge("jobs_running", 0),
      cluster.gauge("jobs_queued", 1),
      cluster.gauge("job_workers", 0),
    ]);
    const second = await cluster.addWorker();
    expect(await cluster.result(id)).toEqual(expected);
    const remainder = await rangesOf(second);

    const third = await cluster.addWorker();
    await cluster.result(await cluster.submit(long));
    expect(remainder).toBeGreaterThan(0);
    expect(remainder).toBeLessThan(0.85 * (await rangesOf(third)));
  });

  waitingTest("takes each of its simulations from the journal when it is handed over", async () => {
    const cluster = await startCluster();
    const [redis, first] = [cluster.client(), await cluster.addWorker()];
    const job = { ...bermudan, request: { ...bermudan.request, simulation: { paths: 2e6, upperBound: true } } };
    const id = await cluster.submit(job);
    const specs = async () => new Set((await redis.hkeys(`croupier:journal:${id}`)).join().match(/\w{64}/g));
    await until(async () => (await specs()).size > 1);
    expect(await first.stop()).toBe(0);
    await cluster.addWorker();
    expect(await cluster.result(id)).toEqual(untimed(await oneMachine.price(job.request)));
  });

  waitingTest("outlives a worker that dies with ranges in hand", async () => {
    const cluster = await startCluster();
    const workers = await Promise.all([cluster.addWorker(), cluster.addWorker()]);
    const [, release] = await workers[0].says(/"release":"(.+?)"/);
    const redis = cluster.client();
    const id = await cluster.submit(long);
    const coordinator = await until(() => workers.find(({ output }) => /job taken/.test(output)));
    // Each holds two at most.
    await until(async () => (await redis.llen(`croupier:ranges-${release}:active`)) > 2);
    await workers.find((worker) => worker !== coordinator).stop("SIGKILL");
    expect(await cluster.result(id)).toEqual(expected);
  });

  waitingTest("is not disturbed by a coordinator that wakes after it was replaced", async () => {
    const cluster = await startCluster();
    const sleeper = await cluster.addWorker(otherBuild());
    const id = await cluster.submit(long);
    await cluster.reached(id, 0.01);
    sleeper.signal("SIGSTOP");
    await (await cluster.addWorker()).says(/job taken/);
    sleeper.signal("SIGCONT");
    await sleeper.says(/job given up/);
    expect(await cluster.result(id)).toEqual(expected);
  });

  waitingTest("outlives Redis, without which job routes answer 503 and pricing goes on", async () => {
    const cluster = await startCluster();
    const worker = await cluster.addWorker();
    const id = await cluster.submit(long);
    const expectOutage = async ({ send }) => {
      const answers = await Promise.all([
        send("POST", "/v1/jobs", small),
        send("GET", `/v1/jobs/${id}`),
        send("DELETE", `/v1/jobs/${randomUUID()}`),
        send("POST", "/v1/price", small.request),
        send("GET", "/ready"),
      ]);
      expect(answers.map(({ status }) => status)).toEqual([503, 503, 503, 200, 200]);
      expect((await send("GET", "/metrics")).body).toMatch(/^croupier_job_store_up 0$/m);
    };

    await cluster.reached(id, 0.1);
    cluster.redis.signal("SIGSTOP");
    await expectOutage(cluster.api);
    await cluster.redis.stop("SIGKILL");
    await expectOutage(cluster.api);
    const before = cluster.api;
    cluster.api = await startApi(cluster.env);
    await expectOutage(cluster.api);

    await cluster.startRedis();
    expect(await cluster.result(id)).toEqual(expected);
    expect(before.output + cluster.api.output + worker.output).not.toMatch("sesame");
  });

  waitingTest("never mixes the sums of two builds, and passes whole from one to the other", async () => {
    const cluster = await startCluster();
    const older = await cluster.addWorker();
    const newer = await cluster.addWorker(otherBuild());
    newer.signal("SIGSTOP");
    const first = await cluster.submit(long);
    await older.says(/job taken/);
    newer.signal("SIGCONT");
    expect(await cluster.result(first)).toEqual(expected);

    newer.signal("SIGSTOP");
    const second = await cluster.submit(long);
    await cluster.reached(second, 0.2);
    newer.signal("SIGCONT");
    expect(await older.stop()).toBe(0);
    expect((await cluster.result(second)).price).toBeCloseTo(expected.price + 1000, 8);
  });
});
