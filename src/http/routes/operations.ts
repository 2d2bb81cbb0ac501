import { z } from "zod";
import { Unavailable } from "../../schema/problem.js";
import type { App, Service } from "../service.js";

const Status = z
  .object({ status: z.literal("ok").describe("Always ok: any other answer has another status.") })
  .meta({ id: "Status" });

const Health = Status.extend({
  kernels: z.enum(["wasm", "avx2", "avx512"]).describe("The back end that compiles and runs the kernels."),
}).meta({ id: "Health" });

export function operationsRoutes(app: App, { admission, metrics, pool }: Service): void {
  const tags = ["Operations"];
  // Probes come every few seconds, and would drown the log.
  const logLevel = "warn";

  app.get(
    "/health",
    {
      logLevel,
      schema: { tags, operationId: "health", summary: "Whether the process is alive", response: { 200: Health } },
    },
    () => ({ status: "ok" as const, kernels: pool.kernels }),
  );

  app.get(
    "/ready",
    {
      logLevel,
      schema: {
        tags,
        operationId: "ready",
        summary: "Whether it takes requests: 503 while it drains",
        response: { 200: Status },
      },
    },
    () => {
      if (admission.isDraining) throw new Unavailable("The server is shutting down.");
      return { status: "ok" as const };
    },
  );

  app.get(
    "/metrics",
    { logLevel, schema: { tags, operationId: "metrics", summary: "Metrics as Prometheus text" } },
    async (_, reply) => reply.type(metrics.registry.contentType).send(await metrics.registry.metrics()),
  );
}
