import { describe, expect } from "vitest";
import { startApi, until, waitingTest } from "../support/processes.js";
import { endless, long, small } from "./requests.js";

describe("jobs in memory, on SIGTERM", () => {
  waitingTest("a running job ends, a queued one fails, and no more are taken", async () => {
    const api = await startApi({ JOB_CONCURRENCY: "1", SHUTDOWN_MS: "100000" });
    await api.send("POST", "/v1/jobs", long);
    const queued = (await api.send("POST", "/v1/jobs", small)).body.id;
    api.signal("SIGTERM");
    await until(async () => (await api.send("GET", "/ready")).status === 503);
    expect((await api.send("POST", "/v1/jobs", small)).status).toBe(503);
    expect((await api.send("GET", `/v1/jobs/${queued}`)).body).toMatchObject({ error: { status: 503 } });
    expect(await api.exited).toBe(0);
    expect(api.output).toMatch(/"status":"done"/);
  });

  waitingTest("a job has its time, even if that is longer than Fastify gives a hook", async () => {
    const api = await startApi({ SHUTDOWN_MS: "100000", JOB_TIME_LIMIT_MS: "11000" });
    await api.send("POST", "/v1/jobs", endless);
    expect(await api.stop()).toBe(0);
    expect(api.output).toMatch(/"status":"done"/);
  });

  waitingTest("a job that outlasts the deadline is given up", async () => {
    const api = await startApi({ SHUTDOWN_MS: "100" });
    await api.send("POST", "/v1/jobs", endless);
    expect(await api.stop()).toBe(0);
    expect(api.output).toMatch(/"status":"failed"/);
  });
});
