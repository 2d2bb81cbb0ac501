import type { PathsAnswer } from "../schema/answers.js";
import type { PathsRequest } from "../schema/requests.js";
import { Simulation } from "../schema/simulation.js";
import { requestOf } from "./price.js";
import type { Context } from "./runner.js";

export async function paths(
  { product, market, seed, paths: shown, payoffs }: PathsRequest,
  { runner, limits, signal }: Context,
): Promise<PathsAnswer> {
  const simulation = Simulation.parse({ seed, paths: Math.max(shown, payoffs, 2) });
  const request = requestOf({ product, market, simulation, greeks: [] }, limits);
  const answer = await runner.run("samplePaths", { request, shown }, signal);
  return { ...answer, payoffs: answer.payoffs.slice(0, payoffs) };
}
