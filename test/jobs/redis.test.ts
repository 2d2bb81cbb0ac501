import { expect } from "vitest";
import { startWorker, until, waitingTest } from "../support/processes.js";
import { useServer } from "../support/server.js";
import { describeWithRedis, rangesOf, startCluster } from "./cluster.js";
import { endless, hasEnded, notFinite, small, untimed, VARIED } from "./requests.js";

describeWithRedis("jobs in Redis", () => {
  const oneMachine = useServer();

  waitingTest("spread over two workers, and give the bits of one machine", async () => {
    const cluster = await startCluster();
    const workers = await Promise.all([cluster.addWorker(), startWorker({ ...cluster.env, THREADS: "2" })]);
    for (const [name, job] of Object.entries(VARIED)) {
      const expected = untimed(await oneMachine.ask(job.kind, job.request));
      expect(await cluster.result(await cluster.submit(job)), name).toEqual(expected);
    }
    const failed = await cluster.when(await cluster.submit(notFinite), hasEnded);
    expect(failed).toMatchObject({ status: "failed", error: { status: 422, errors: [{ path: "request.product" }] } });
    for (const worker of workers) expect(await rangesOf(worker)).toBeGreaterThan(0);
  });

  waitingTest("wait in a bounded queue, can be cancelled, and leave little behind", async () => {
    const cluster = await startCluster({ MAX_JOBS: "3", JOB_CONCURRENCY: "1", JOB_RETENTION_COUNT: "2" });
    const [unwanted, running, waiting] = [
      await cluster.submit(small),
      await cluster.submit(endless),
      await cluster.submit(small),
    ];
    const cancel = async (id) => (await cluster.ask("DELETE", `/v1/jobs/${id}`)).body;
    const refused = await cluster.api.send("POST", "/v1/jobs", small);
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([503, "1"]);
    expect(await cancel(unwanted)).toEqual({ id: unwanted, status: "cancelled", progress: { paths: 0, fraction: 0 } });

    await cluster.addWorker();
    expect((await cluster.when(running, ({ progress }) => progress.price)).status).toBe("running");
    const { body } = await cluster.ask("GET", "/metrics");
    expect(body).toMatch(/^croupier_jobs_queued 1$.*^croupier_jobs_running 1$.*^croupier_job_workers 1$/ms);
    expect((await cancel(running)).status).toBe("cancelled");
    await cluster.result(waiting);
    expect((await cancel(waiting)).status).toBe("done");
    expect((await cancel(unwanted)).status).toBe(404);

    const redis = cluster.client();
    const left = (await redis.keys("*")).filter((key) => /:(job|journal):\w{8}-/.test(key));
    expect(left.sort()).toEqual([running, waiting].sort().map((id) => `croupier:job:${id}`));
    expect(await redis.pttl(left[0])).toBeGreaterThan(0);
    expect(await redis.hmget(left[0], "format", "data")).toEqual(["2", null]);
    expect(await redis.hlen("croupier:admitted")).toBe(0);
    expect((await cancel("wait")).status).toBe(404);
    await until(async () => (await redis.keys("croupier:spec:*")).length === 0);
  });
});
