import { type Descent, iterate, type Stage } from "./descent.js";
import { refined } from "./local/mesh.js";
import { objectiveOf, type Problem, weightsOf } from "./problem.js";

/** After this long a task hands back its state, and other work gets the thread. The bits do not depend on when. */
export const TURN_MS = 20;

/** A fit as its asset's market and report need it. */
export interface Outcome {
  readonly numbers: readonly number[];
  /** For each quote that was kept. */
  readonly quoted: readonly number[];
  readonly errors: readonly number[];
}

export function descendATurn({ problem, stage, from }: { problem: Problem; stage: Stage; from: Descent }): Descent {
  const end = performance.now() + TURN_MS;
  const objective = objectiveOf(problem);
  const weights = weightsOf(problem, from.parameters.length);
  let descent = from;
  do descent = iterate(objective, weights, stage, descent);
  while (!descent.isSettled && descent.iterations < stage.iterations && performance.now() < end);
  return descent;
}

/** The errors are from a finer mesh than the fit was, so that they show whatever it owes to its mesh. */
export function concludeFit({ problem, parameters }: { problem: Problem; parameters: readonly number[] }): Outcome {
  const { layout } = problem;
  const objective = objectiveOf(
    layout.model === "local" ? { ...problem, layout: { ...layout, mesh: refined(layout.mesh) } } : problem,
  );
  return {
    numbers: objective.model.numbers(parameters),
    quoted: objective.options.map(({ volatility }) => volatility),
    errors: objective.errors(parameters),
  };
}
