import { checkComparison, compare } from "../pricing/compare.js";
import { orderOf, portfolio, price } from "../pricing/price.js";
import type { Context } from "../pricing/runner.js";
import type { Progress } from "../schema/answers.js";
import type { Job, JobRequest } from "../schema/jobs.js";
import { problemOf } from "../schema/problem.js";
import { Refusal } from "../schema/refusal.js";
import type { Ending, Log } from "./jobs.js";

/** Pricing names fields from the top of its request, which in a job is one level down. */
function throwWithinRequest(error: unknown): never {
  if (!(error instanceof Refusal)) throw error;
  throw new Refusal(
    error.status,
    error.errors.map(({ path, message }) => ({ path: path ? `request.${path}` : "request", message })),
  );
}

/** Refuses what can be refused without simulating. */
export async function checkJob({ kind, request }: JobRequest, context: Context): Promise<void> {
  try {
    if (kind === "compare") await checkComparison(request, context);
    else await context.runner.run("check", orderOf(request, context.limits), context.signal);
  } catch (error) {
    throwWithinRequest(error);
  }
}

function answer({ kind, request }: JobRequest, context: Context): Promise<NonNullable<Job["result"]>> {
  if (kind === "price") return price(request, context);
  return kind === "portfolio" ? portfolio(request, context) : compare(request, context);
}

function finalProgress(result: NonNullable<Job["result"]>): Progress {
  const { paths, price, standardError } =
    "rows" in result
      ? result.rows[result.rows.length - 1]
      : { ...("total" in result ? result.total : result), paths: result.simulation.paths };
  return { paths, price, standardError, fraction: 1 };
}

export async function perform(job: JobRequest, context: Context): Promise<Ending> {
  const result = await answer(job, context).catch(throwWithinRequest);
  return { status: "done", progress: finalProgress(result), result };
}

/** An error that is the server's fault is logged, since the client is told nothing of it. */
export function failure(id: string, err: unknown, log: Log): Ending {
  const error = problemOf(err);
  if (error.status === 500) log.error({ job: id, err }, "job failed");
  return { status: "failed", error };
}
