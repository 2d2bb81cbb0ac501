import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { Jobs } from "../jobs/jobs.js";
import type { Pool } from "../pool/pool.js";
import type { Settings } from "../schema/settings.js";
import type { Admission } from "./admission.js";
import type { Metrics } from "./metrics.js";
import type { Traffic } from "./traffic.js";

/** Fastify, with routes typed by their Zod schemas. */
export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** What routes are given to work with. */
export interface Service {
  readonly settings: Settings;
  readonly pool: Pool;
  readonly admission: Admission;
  readonly metrics: Metrics;
  readonly traffic: Traffic;
  readonly jobs: Jobs;
}
