import { describe, expect, test } from "vitest";
import { croupier, until } from "../support/processes.js";
import { useServer } from "../support/server.js";
import { call, endless, hasEnded, market, notFinite, small, tooLarge, untimed, VARIED } from "./requests.js";

function useJobs(settings) {
  const server = useServer({ threads: 1, ...settings });
  const get = (id) => server.app.inject(`/v1/jobs/${id}`);
  const submit = async (job) => (await server.post("jobs", job)).json().id;
  const when = (id, holds) => until(async () => [(await get(id)).json()].find(holds));
  return {
    server,
    get,
    submit,
    when,
    run: async (job) => when(await submit(job), hasEnded),
    cancel: (id) => server.app.inject({ method: "DELETE", url: `/v1/jobs/${id}` }),
    metrics: async () => (await server.app.inject("/metrics")).body,
  };
}

describe("a job in memory", () => {
  const { server, get, submit, when, run, cancel, metrics } = useJobs({ threads: 2, jobConcurrency: 1, maxJobs: 2 });

  test("is accepted with its location, and ends with its final estimate as progress", async () => {
    const response = await server.post("jobs", small);
    const { id } = response.json();
    expect(response.statusCode).toBe(202);
    expect(response.headers.location).toBe(`/v1/jobs/${id}`);
    const { status, progress, result } = await when(id, hasEnded);
    expect(status).toBe("done");
    expect(progress).toEqual({ paths: 4096, price: result.price, standardError: result.standardError, fraction: 1 });
    expect((await cancel(id)).json().status).toBe("done");
  });

  test.each(Object.entries(VARIED))("gives the bits of its route: %s", async (_, job) => {
    expect(untimed((await run(job)).result)).toEqual(untimed(await server.ask(job.kind, job.request)));
  });

  test("waits its turn in a bounded queue, and frees the threads when cancelled", async () => {
    expect((await server.post("price", endless.request)).statusCode).toBe(422);
    const [first, second] = [await submit(endless), await submit(small)];
    const { progress } = await when(first, (job) => job.progress.paths > 0);
    expect(Math.abs(progress.price - 5.782)).toBeLessThan(5 * progress.standardError);
    expect((await get(second)).json()).toEqual({ id: second, status: "queued", progress: { paths: 0, fraction: 0 } });
    expect(await metrics()).toMatch(/^croupier_jobs_queued 1$.*^croupier_jobs_running 1$/ms);

    const refused = await server.post("jobs", small);
    expect([refused.statusCode, refused.headers["retry-after"]]).toEqual([503, "1"]);

    expect((await cancel(first)).json().status).toBe("cancelled");
    expect((await when(second, hasEnded)).status).toBe("done");
    await until(async () => /^croupier_threads_busy 0$/m.test(await metrics()));
    expect((await get(first)).json().status).toBe("cancelled");
  });

  const trade = { id: 1, product: call };
  const methods = [{ sampler: "pseudo", techniques: ["geometric-control"] }];
  test.each([
    [400, "kind", "blotter", small.request],
    [400, "request.product.strke", "price", { market, product: { ...call, strke: 1 } }],
    [400, "request.trades[1].id", "portfolio", { market, trades: [trade, trade] }],
    [422, "request.simulation.paths", "price", { ...endless.request, simulation: { paths: 1e10 } }],
    [422, "request.methods[0].techniques", "compare", { market, product: call, methods }],
  ])("is refused at once with %i at %s", async (status, path, kind, request) => {
    const response = await server.post("jobs", { kind, request });
    expect(response.statusCode).toBe(status);
    expect(response.json().errors[0].path.slice(0, path.length)).toBe(path);
  });

  test("is refused at once if it is too large to compile", async () => {
    const response = await server.post("jobs", tooLarge);
    expect([response.statusCode, response.json().errors]).toEqual([
      422,
      [{ path: "request", message: expect.stringMatching("too large to compile") }],
    ]);
  });

  test("fails with problem details", async () => {
    const job = await run(notFinite);
    expect(job).toMatchObject({ status: "failed", error: { status: 422, errors: [{ path: "request.product" }] } });
  });

  test("is not found by an unknown id", async () => {
    for (const response of [await get("nothing"), await cancel("nothing")]) {
      expect(response.statusCode).toBe(404);
      expect(response.headers["content-type"]).toMatch("application/problem+json");
    }
  });
});

describe.each([{ jobRetentionCount: 1 }, { jobRetentionBytes: 100 }])("with %o", (settings) => {
  const { get, run } = useJobs(settings);
  test("only the last job to end is kept", async () => {
    const [first, second] = [await run(small), await run(small)];
    expect([(await get(first.id)).statusCode, (await get(second.id)).statusCode]).toEqual([404, 200]);
  });
});

describe("with little room and time", () => {
  const { server, submit, when, cancel } = useJobs({ maxJobsBytes: 100, jobRetentionMs: 50 });
  test("the queue is bounded in bytes, and a job that has ended is forgotten", async () => {
    const id = await submit(endless);
    expect((await server.post("jobs", small)).statusCode).toBe(503);
    await cancel(id);
    expect((await when(id, ({ status }) => status !== "cancelled")).status).toBe(404);
  });
});

test("a worker does not start without REDIS_URL", async () => {
  const worker = croupier(["worker"]);
  expect(await worker.exited).toBe(1);
  expect(worker.output).toMatch(/^croupier: REDIS_URL must be set/);
});
