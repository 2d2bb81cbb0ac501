import type { CompareAnswer, PriceAnswer } from "../schema/answers.js";
import { Refusal } from "../schema/refusal.js";
import type { CompareRequest } from "../schema/requests.js";
import type { Method } from "../schema/simulation.js";
import { price, readRequest } from "./price.js";
import type { Context } from "./runner.js";

const CRUDE: Method = { sampler: "pseudo", techniques: [] };

const isCrude = ({ sampler, techniques }: Method): boolean => sampler === "pseudo" && techniques.length === 0;

/** Refuses a comparison before any of it is priced, and gives its methods. */
export async function checkComparison(request: CompareRequest, context: Context): Promise<Method[]> {
  const { request: read } = await readRequest({ ...request, greeks: [] }, context);
  const check = (method: Method) =>
    context.runner.run("check", { ...read, simulation: { ...read.simulation, ...method } }, context.signal);
  const applicable = await check(CRUDE);
  for (const [index, method] of request.methods?.entries() ?? []) {
    await check(method).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      const within = (path: string): string => path.replace("simulation.techniques", `methods[${index}].techniques`);
      throw new Refusal(
        error.status,
        error.errors.map(({ path, message }) => ({ path: within(path), message })),
      );
    });
  }
  return (
    request.methods ?? [
      CRUDE,
      ...applicable.map((technique): Method => ({ sampler: "pseudo", techniques: [technique] })),
      { sampler: "faure", techniques: [] },
      { sampler: "sobol", techniques: [] },
      { sampler: "auto", techniques: "auto" },
    ]
  );
}

/** An error below a price's rounding counts as that rounding, which keeps the ratios finite. */
const varianceOf = ({ price, standardError }: PriceAnswer): number =>
  Math.max(standardError, Math.abs(price) * Number.EPSILON, 1e-100) ** 2;

/** Prices a request by each method in turn, so that their times can be compared. They share the time limit. */
export async function compare(request: CompareRequest, context: Context): Promise<CompareAnswer> {
  const methods = await checkComparison(request, context);
  const runs = [CRUDE, ...methods.filter((method) => !isCrude(method))];
  const limits = { ...context.limits, timeLimitMs: context.limits.timeLimitMs / runs.length };
  const answers = new Map<Method, PriceAnswer>();
  for (const [done, method] of runs.entries()) {
    const { onProgress } = context;
    const answer = await price(
      { ...request, greeks: [], simulation: { ...request.simulation, ...method } },
      {
        ...context,
        limits,
        onProgress:
          onProgress && ((progress) => onProgress({ ...progress, fraction: (done + progress.fraction) / runs.length })),
      },
    );
    answers.set(method, answer);
  }

  const crude = answers.get(CRUDE) as PriceAnswer;
  const rows = methods.map((method) => {
    const answer = answers.get(method) ?? crude;
    const {
      price,
      standardError,
      confidenceInterval,
      biasBound,
      elapsedMs,
      warnings,
      simulation: { sampler, techniques, paths },
    } = answer;
    const isExact = standardError === 0 && crude.standardError === 0;
    const ratio = isExact ? 1 : varianceOf(crude) / varianceOf(answer);
    const varianceRatio = isExact ? 1 : (ratio * crude.simulation.paths) / paths;
    return {
      sampler,
      techniques,
      price,
      standardError,
      confidenceInterval,
      biasBound,
      paths,
      elapsedMs,
      varianceRatio,
      efficiency: (ratio * crude.elapsedMs) / elapsedMs,
      warnings,
    };
  });
  return { rows };
}
