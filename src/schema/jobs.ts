import { z } from "zod";
import { CompareAnswer, PortfolioAnswer, PriceAnswer, Problem, Progress } from "./answers.js";
import { CompareRequest, PortfolioRequest, PriceRequest } from "./requests.js";

const jobOf = <Kind extends string, Request extends z.ZodType>(kind: Kind, request: Request) =>
  z.strictObject({
    kind: z.literal(kind).describe("The route whose work this is."),
    request: request.describe(`The body of POST /v1/${kind}.`),
  });

export const JobRequest = z
  .discriminatedUnion("kind", [
    jobOf("price", PriceRequest),
    jobOf("portfolio", PortfolioRequest),
    jobOf("compare", CompareRequest),
  ])
  .meta({ id: "JobRequest" });

export const JobId = z.object({ id: z.string().describe("The job's id.") });

export const JobReceipt = JobId.extend({
  status: z
    .enum(["queued", "running", "done", "failed", "cancelled"])
    .describe("Where the job stands. `done`, `failed` and `cancelled` are final."),
}).meta({ id: "JobReceipt" });

export const Job = z
  .object({
    ...JobReceipt.shape,
    progress: Progress.partial({ price: true, standardError: true }).describe(
      "The latest estimate. Until there is one, `paths` and `fraction` are 0 and there is no price.",
    ),
    result: z
      .union([PriceAnswer, PortfolioAnswer, CompareAnswer])
      .optional()
      .describe("Once done: the answer of the route that `kind` names."),
    error: Problem.optional().describe("Once failed: why."),
  })
  .meta({ id: "Job" });

export type JobRequest = z.output<typeof JobRequest>;
export type JobReceipt = z.output<typeof JobReceipt>;
export type Job = z.output<typeof Job>;
