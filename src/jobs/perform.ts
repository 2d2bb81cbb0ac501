import type { PricingRequest } from "../planning/forms.js";
import { checkComparison, compare } from "../pricing/compare.js";
import { portfolio, price, readRequest } from "../pricing/price.js";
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

/** A job that is still being compiled after this long is accepted, and has its own time limit for the rest. */
const MOST_CHECK_MS = 20_000;

/** A program's size shows only as it is compiled, so this plans the least work that has the request's shape. */
async function checkSize(request: PricingRequest, { runner, signal }: Context): Promise<void> {
  const { techniques } = request.simulation;
  const least = { paths: 2, targetError: undefined, sampler: "pseudo" as const, measureBias: false, upperBound: false };
  const simulation = { ...request.simulation, ...least, techniques: techniques === "auto" ? [] : techniques };
  // Fitting a rule for each of a portfolio's trades would be much of the job itself.
  const trades = request.trades.map(({ product, ...trade }) => ({
    ...trade,
    product: request.isPortfolio && "exercise" in product ? { ...product, exercise: "european" as const } : product,
  }));
  const late = AbortSignal.timeout(MOST_CHECK_MS);
  await runner
    .run("plan", { ...request, trades, simulation }, AbortSignal.any([signal, late]))
    .catch((error: unknown) => {
      // A refusal that names a field is of the trial's own making, or of its draws.
      const isHarmless =
        error instanceof Refusal ? error.errors.every(({ path }) => path !== "") : error === late.reason;
      if (!isHarmless) throw error;
    });
}

/** Refuses what can be refused without simulating. */
export async function checkJob({ kind, request }: JobRequest, context: Context): Promise<void> {
  try {
    const { request: read } = await readRequest(kind === "compare" ? { ...request, greeks: [] } : request, context);
    if (kind === "compare") await checkComparison(request, context);
    else await context.runner.run("check", read, context.signal);
    await checkSize(read, context);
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
