import type { PathsAnswer } from "../schema/answers.js";
import type { PathsRequest } from "../schema/requests.js";
import { Simulation } from "../schema/simulation.js";
import { readRequest } from "./price.js";
import type { Context } from "./runner.js";

export async function paths(
  { product, market, seed, paths: shown, payoffs }: PathsRequest,
  context: Context,
): Promise<PathsAnswer> {
  const simulation = Simulation.parse({ seed, paths: Math.max(shown, payoffs, 2) });
  const { request } = await readRequest({ product, market, simulation, greeks: [] }, context);
  const answer = await context.runner.run("samplePaths", { request, shown }, context.signal);
  return { ...answer, payoffs: answer.payoffs.slice(0, payoffs) };
}
