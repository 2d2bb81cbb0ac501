import { expect } from "vitest";
import { atEnd, startApi, startWorker, until, waitingTest } from "../support/processes.js";
import { describeWithRedis, startCluster } from "./cluster.js";
import { hasEnded, small, VARIED } from "./requests.js";

describeWithRedis("jobs in Redis", () => {
  waitingTest("are bounded in bytes, both waiting and kept", async () => {
    const cluster = await startCluster({ MAX_JOBS_BYTES: "100", JOB_RETENTION_BYTES: "10" });
    const first = await cluster.submit(small);
    expect((await cluster.api.send("POST", "/v1/jobs", small)).body.detail).toMatch("100 bytes");
    await cluster.ask("DELETE", `/v1/jobs/${first}`);
    expect((await cluster.ask("DELETE", `/v1/jobs/${await cluster.submit(small)}`)).status).toBe(200);
    expect((await cluster.ask("GET", `/v1/jobs/${first}`)).status).toBe(404);
  });

  waitingTest("are not misread in an unknown format, nor tried for ever if they kill their workers", async () => {
    const cluster = await startCluster();
    const redis = cluster.client();
    const [foreign, deadly] = [await cluster.submit(small), await cluster.submit(small)];
    await redis.hset(`croupier:job:${foreign}`, "format", "3");
    await redis.hset(`croupier:job:${deadly}`, "stc", "10");
    const before = await redis.hgetall(`croupier:job:${foreign}`);

    await cluster.addWorker();
    expect(await cluster.when(deadly, hasEnded)).toMatchObject({ status: "failed", error: { status: 500 } });
    for (const method of ["GET", "DELETE"]) {
      const { status, body } = await cluster.api.send(method, `/v1/jobs/${foreign}`);
      expect([status, body.detail]).toEqual([503, expect.stringMatching(/format 3.*only formats 1 and 2/)]);
    }
    const after = await redis.hgetall(`croupier:job:${foreign}`);
    expect([after.data, after.format, after.returnvalue]).toEqual([before.data, "3", undefined]);
  });

  waitingTest("are admitted up to the limit and no further by two servers at once, and start in order", async () => {
    const cluster = await startCluster({ MAX_JOBS: "8", JOB_CONCURRENCY: "1" });
    const servers = [cluster.api, await startApi(cluster.env)];
    const inOrder = [await cluster.submit(small), await cluster.submit(small), await cluster.submit(small)];
    const answers = await Promise.all(
      Array.from({ length: 30 }, (_, i) => servers[i % 2].send("POST", "/v1/jobs", small)),
    );
    expect(answers.filter(({ status }) => status === 202)).toHaveLength(5);
    const worker = await cluster.addWorker();
    await worker.says(/(job ended.*){8}/s);
    expect([...worker.output.matchAll(/"job":"(.+?)","msg":"job taken"/g)].slice(0, 3).map(([, id]) => id)).toEqual(
      inOrder,
    );
  });

  waitingTest("are tidied up after a process that died between two steps", async () => {
    const cluster = await startCluster({ MAX_JOBS: "1" });
    const redis = cluster.client();
    const id = await cluster.submit(small);
    const { data } = await redis.hgetall(`croupier:job:${id}`);
    const entry = await redis.hget("croupier:admitted", id);
    await cluster.ask("DELETE", `/v1/jobs/${id}`);
    // One has ended and is still counted. The other was admitted long ago, and never queued.
    await redis
      .multi()
      .hset(`croupier:job:${id}`, { data })
      .hset("croupier:admitted", { [id]: entry, lost: entry })
      .exec();
    await cluster.submit(small);
    expect(await redis.hexists(`croupier:job:${id}`, "data")).toBe(0);
  });

  waitingTest("use no key in a script that they have not declared to it", async () => {
    const cluster = await startCluster({ JOB_RETENTION_COUNT: "1" });
    const monitor = await cluster.client().monitor();
    atEnd(() => monitor.disconnect());
    const [scripts, undeclared] = [new Set(), new Set()];
    let declared = false;
    monitor.on("monitor", (_, [command, first, count, ...rest], source) => {
      // BullMQ's own scripts build keys from a prefix, and begin with a comment.
      if (source !== "lua")
        declared = command === "eval" && !first.startsWith("--") && scripts.add(first) && rest.slice(0, count);
      else if (declared && first && !declared.includes(first)) undeclared.add(first);
    });
    await cluster.ask("DELETE", `/v1/jobs/${await cluster.submit(small)}`);
    await cluster.addWorker();
    await cluster.result(await cluster.submit(VARIED["a portfolio"]));
    await until(() => scripts.size === 8);
    expect([...undeclared]).toEqual([]);
  });

  waitingTest("never put the password in a log, even when it is wrong", async () => {
    const cluster = await startCluster();
    const worker = await startWorker({ REDIS_URL: cluster.env.REDIS_URL.replace("sesame", "barley") });
    await until(() => /WRONGPASS/.test(worker.output));
    expect(await worker.stop()).toBe(0);
    expect(worker.output + cluster.api.output).not.toMatch(/sesame|barley/);
  });
});
