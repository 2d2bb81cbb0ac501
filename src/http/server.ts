import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import Fastify, { type FastifyInstance, LogController } from "fastify";
import type { ZodType } from "zod";
import { openJobs } from "../jobs/open.js";
import { usableCpus } from "../pool/cpus.js";
import { Pool } from "../pool/pool.js";
import { warmUp } from "../pricing/warm-up.js";
import { parse } from "../schema/parse.js";
import { checkSettings, limitsOf, type Settings } from "../schema/settings.js";
import { Admission } from "./admission.js";
import { requireApiKey } from "./auth.js";
import { acceptJson } from "./bodies.js";
import { Metrics } from "./metrics.js";
import { documentRoutes } from "./openapi.js";
import { answerErrorsAsProblems, replyWithError } from "./problems.js";
import { blotterRoutes } from "./routes/blotter.js";
import { jobRoutes } from "./routes/jobs.js";
import { operationsRoutes } from "./routes/operations.js";
import { pricingRoutes } from "./routes/pricing.js";
import { workbenchRoutes } from "./routes/workbench.js";
import type { App, Service } from "./service.js";

/** How long a client has to send its whole request. */
const UPLOAD_MS = 60_000;
const FLUSH_MS = 500;

/** A caller's own id is kept if it is plain enough to go into a header and a log. */
function requestId({ headers }: IncomingMessage): string {
  const given = headers["x-request-id"];
  return typeof given === "string" && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

function createApp({ logLevel, maxBodyBytes }: Settings): App {
  const app: App = Fastify({
    logger: { level: logLevel },
    genReqId: requestId,
    bodyLimit: maxBodyBytes,
    requestTimeout: UPLOAD_MS,
    // Admission gives that answer, as problem details.
    return503OnClosing: false,
    logController: new LogController({ disableRequestLogging: true }),
    frameworkErrors: replyWithError,
  });
  acceptJson(app);
  app.setValidatorCompiler<ZodType>(({ schema }) => (data) => {
    try {
      return { value: parse(schema, data) };
    } catch (error) {
      return { error: error as Error };
    }
  });
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  answerErrorsAsProblems(app);

  app.addHook("onRequest", (request, reply, done) => {
    reply.header("x-request-id", request.id);
    done();
  });
  app.addHook("onResponse", ({ log, method, routeOptions }, { statusCode: status, elapsedTime }, done) => {
    // Neither the URL nor any header, since a client may have put a key in it.
    log.info({ method, route: routeOptions.url, status, ms: Math.round(elapsedTime * 100) / 100 }, "answered");
    done();
  });
  return app;
}

async function startService(app: App, settings: Settings): Promise<Service> {
  const metrics = new Metrics(app);
  const pool = new Pool({
    threads: settings.threads ?? usableCpus(),
    onCrash(err) {
      metrics.crashes.inc();
      app.log.error({ err }, "a worker thread died");
    },
  });
  const admission = new Admission(pool, limitsOf(settings), settings.maxRequests);
  const jobs = await openJobs(pool, settings, app.log);
  metrics.gauge("croupier_threads", "Worker threads", () => pool.threads);
  metrics.gauge("croupier_threads_busy", "Worker threads at work", () => pool.busy);
  metrics.gauge("croupier_requests_active", "Requests admitted and not yet answered", () => admission.count);

  app.addHook("preClose", async () => {
    await Promise.all([admission.drain(settings.shutdownMs), jobs.drain(settings.shutdownMs)]);
    // Closing waits for open connections, so the last answers get a moment to go out and then those are cut.
    setTimeout(() => app.server.closeAllConnections(), FLUSH_MS).unref();
  });
  app.addHook("onClose", () => pool.close());
  app.addHook("onClose", async () => jobs.close());
  return { settings, pool, admission, metrics, jobs };
}

/** The whole server with its threads running, not yet listening. `close` drains it and ends them. */
export async function buildServer(options: Partial<Settings> = {}): Promise<FastifyInstance> {
  const settings = checkSettings(options);
  const app = createApp(settings);
  const service = await startService(app, settings);

  await documentRoutes(app);
  operationsRoutes(app, service);
  workbenchRoutes(app);
  await app.register(
    async (v1: App) => {
      if (settings.apiKeys) requireApiKey(v1, settings.apiKeys);
      answerErrorsAsProblems(v1);
      pricingRoutes(v1, service);
      await v1.register(async (scope: App) => blotterRoutes(scope, service));
      jobRoutes(v1, service);
    },
    { prefix: "/v1" },
  );
  await warmUp(service.pool.client());
  return app;
}
