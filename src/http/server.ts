import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import Fastify, { type FastifyInstance, LogController } from "fastify";
import type { ZodType } from "zod";
import { openJobs } from "../jobs/open.js";
import { usableCpus } from "../pool/cpus.js";
import { Pool } from "../pool/pool.js";
import { checkSettings, limitsOf, type Settings } from "../schema/settings.js";
import { Admission } from "./admission.js";
import { requireApiKey } from "./auth.js";
import { acceptJson, validate } from "./bodies.js";
import { Metrics } from "./metrics.js";
import { documentRoutes } from "./openapi.js";
import { answerErrorsAsProblems, replyWithError } from "./problems.js";
import { answerClientError, headerError } from "./protocol-errors.js";
import { blotterRoutes } from "./routes/blotter.js";
import { calibrateRoutes } from "./routes/calibrate.js";
import { jobRoutes } from "./routes/jobs.js";
import { operationsRoutes } from "./routes/operations.js";
import { pricingRoutes } from "./routes/pricing.js";
import { workbenchRoutes } from "./routes/workbench.js";
import type { App, Service } from "./service.js";
import { Traffic } from "./traffic.js";

/** Past the deadline of a drain, the last answers get this long to go out. */
const FLUSH_MS = 500;

/** A caller's own id is kept if it is plain enough to go into a header and a log. */
function requestId({ headers }: IncomingMessage): string {
  const given = headers["x-request-id"];
  return typeof given === "string" && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

function createApp({ logLevel, maxBodyBytes, uploadMs }: Settings, traffic: Traffic): App {
  const app: App = Fastify({
    logger: { level: logLevel },
    genReqId: requestId,
    bodyLimit: maxBodyBytes,
    requestTimeout: uploadMs,
    http: { requestTimeout: uploadMs, connectionsCheckingInterval: 1000, requireHostHeader: false },
    // It would also limit the hooks that drain.
    pluginTimeout: 0,
    // By the time it closes, all that can be answered has been.
    forceCloseConnections: true,
    // Admission gives that answer, as problem details.
    return503OnClosing: false,
    logController: new LogController({ disableRequestLogging: true }),
    frameworkErrors(error, request, reply) {
      traffic.follow(reply);
      replyWithError(error, request, reply);
    },
    clientErrorHandler: (error, socket): void => answerClientError(error, socket, { traffic, log: app.log, uploadMs }),
  });
  acceptJson(app);
  app.server.on("checkExpectation", app.routing);
  app.setValidatorCompiler<ZodType>(
    ({ schema }) =>
      (data) =>
        validate(schema, data),
  );
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  answerErrorsAsProblems(app);

  app.addHook("onRequest", (request, reply, done) => {
    traffic.follow(reply);
    done(headerError(request));
  });
  app.addHook("onSend", (_, reply, payload, done) => done(null, traffic.hold(reply, payload)));
  return app;
}

async function startService(app: App, settings: Settings, metrics: Metrics, traffic: Traffic): Promise<Service> {
  const pool = new Pool({
    threads: settings.threads ?? usableCpus(),
    kernels: settings.kernels,
    keepsStandby: true,
    onCrash(err) {
      metrics.crashes.inc();
      app.log.error({ err }, "a worker thread died");
    },
  });
  const admission = new Admission(pool, limitsOf(settings), settings.maxRequests);
  const jobs = await openJobs(pool, settings, app.log).catch((error) => pool.close().then(() => Promise.reject(error)));
  metrics.gauge("croupier_threads", "Worker threads", () => pool.threads);
  metrics.gauge("croupier_threads_busy", "Worker threads at work", () => pool.busy);
  metrics.gauge("croupier_requests_active", "Requests admitted and not yet answered", () => admission.count);

  app.addHook("preClose", async () => {
    const deadline = performance.now() + settings.shutdownMs;
    await Promise.all([admission.drain(settings.shutdownMs), jobs.drain(settings.shutdownMs)]);
    await traffic.drain(Math.max(deadline, performance.now()) + FLUSH_MS);
  });
  app.addHook("onClose", () => pool.close());
  app.addHook("onClose", async () => jobs.close());
  return { settings, pool, admission, metrics, traffic, jobs };
}

/** The whole server with its threads running, not yet listening. `close` drains it and ends them. */
export async function buildServer(options: Partial<Settings> = {}): Promise<FastifyInstance> {
  const settings = checkSettings(options);
  const metrics = new Metrics();
  const traffic = new Traffic(metrics, settings.maxBufferedBytes);
  const app = createApp(settings, traffic);
  const service = await startService(app, settings, metrics, traffic);

  await documentRoutes(app);
  operationsRoutes(app, service);
  workbenchRoutes(app);
  await app.register(
    async (v1: App) => {
      if (settings.apiKeys) requireApiKey(v1, settings.apiKeys);
      answerErrorsAsProblems(v1);
      pricingRoutes(v1, service);
      await v1.register(async (scope: App) => blotterRoutes(scope, service));
      await v1.register(async (scope: App) => calibrateRoutes(scope, service));
      jobRoutes(v1, service);
    },
    { prefix: "/v1" },
  );
  await service.pool.warmUp();
  return app;
}
