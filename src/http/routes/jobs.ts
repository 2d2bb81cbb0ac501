import type { FastifyReply, FastifyRequest } from "fastify";
import type { Census, Jobs } from "../../jobs/jobs.js";
import { checkJob } from "../../jobs/perform.js";
import { Problem } from "../../schema/answers.js";
import { Job, JobId, JobReceipt, JobRequest } from "../../schema/jobs.js";
import { problem } from "../../schema/problem.js";
import { jobLimitsOf } from "../../schema/settings.js";
import type { Metrics } from "../metrics.js";
import { sendProblem } from "../problems.js";
import type { App, Service } from "../service.js";

const UNKNOWN = "No job has this id. One that has ended is kept only for a while.";

/** While Redis is down the counts are unknown, which Prometheus writes as NaN. */
function measure(jobs: Jobs, metrics: Metrics): void {
  // The gauges of a scrape are read together, and share one census.
  let taking: Promise<Census> | undefined;
  const gauge = (name: string, help: string, read: (census?: Census) => number | undefined): void =>
    metrics.gauge(name, help, async () => {
      taking ??= jobs.census().finally(() => {
        taking = undefined;
      });
      return (await taking.then(read, () => read())) ?? Number.NaN;
    });
  gauge("croupier_jobs_queued", "Jobs that wait for a worker", (census) => census?.queued);
  gauge("croupier_jobs_running", "Jobs that a worker holds", (census) => census?.running);
  gauge("croupier_job_workers", "Processes that work on jobs", (census) => census?.workers);
  gauge("croupier_job_store_up", "1 if jobs can be read and written, or else 0", (census) => (census ? 1 : 0));
}

export function jobRoutes(app: App, { jobs, admission, metrics, settings }: Service): void {
  const tags = ["Jobs"];
  const response = {
    200: Job,
    404: { description: UNKNOWN, content: { "application/problem+json": { schema: Problem } } },
  };
  const show = (reply: FastifyReply, job: Job | undefined): FastifyReply =>
    job ? reply.header("cache-control", "no-store").send(job) : sendProblem(reply, problem(404, UNKNOWN));
  measure(jobs, metrics);

  app.post(
    "/jobs",
    {
      onRequest: async (): Promise<void> => admission.requireRoom(),
      schema: {
        tags,
        operationId: "submitJob",
        summary: "Start long work, under higher limits",
        description: "The `Location` header says where to follow it.",
        body: JobRequest,
        response: { 202: JobReceipt },
      },
    },
    async ({ body, log }, reply) => {
      const receipt = await admission.admit(reply, async (context) => {
        await checkJob(body, { ...context, limits: jobLimitsOf(settings) });
        return jobs.submit(body);
      });
      log.info({ job: receipt.id, kind: body.kind }, "job accepted");
      return reply.code(202).header("location", `/v1/jobs/${receipt.id}`).send(receipt);
    },
  );
  app.get(
    "/jobs/:id",
    { schema: { tags, operationId: "getJob", summary: "A job's progress, or how it ended", params: JobId, response } },
    async ({ params }, reply) => show(reply, await jobs.find(params.id)),
  );
  app.delete(
    "/jobs/:id",
    {
      // Many clients send a JSON content type with every request, and Fastify would then demand a body.
      onRequest: async ({ headers }: FastifyRequest): Promise<void> => {
        if (!Number(headers["content-length"]) && !headers["transfer-encoding"]) delete headers["content-type"];
      },
      schema: {
        tags,
        operationId: "cancelJob",
        summary: "Cancel a job",
        description: "A job that has already ended is left as it is.",
        params: JobId,
        response,
      },
    },
    async ({ params }, reply) => show(reply, await jobs.cancel(params.id)),
  );
}
