import { unpriceable } from "../schema/refusal.js";
import type { Descent, Stage } from "./descent.js";
import type { Prepared } from "./prepare.js";
import type { Problem, Setup } from "./problem.js";
import { assetPath, type Subject } from "./subject.js";
import type { Context } from "./tasks.js";
import type { Outcome } from "./turns.js";

/** One asset's fit. It is shared through the cache, so nothing may change it. */
export interface Fit
  extends Setup,
    Outcome,
    Pick<Prepared, "leftOut">,
    Pick<Descent, "parameters" | "judgement" | "isSettled"> {}

export interface FittedAsset {
  /** Its place in the market. */
  readonly index: number;
  readonly subject: Subject;
  readonly fit: Fit;
}

export const problemOf = ({ index, subject, fit: { layout, kept } }: FittedAsset): Problem => ({
  index,
  subject,
  layout,
  kept,
});

/** Tight enough for second differences of refits. */
const POLISH: Stage = { tolerance: 2e-6, iterations: 200 };

/** The stages of a fit: first on its sketch, from every start, and then on the whole problem. */
const STAGES: Record<"local" | "heston", { sketch: readonly Stage[]; whole: readonly Stage[] }> = {
  local: {
    // A stiff surface cannot bend to a bad quote, which then stands out.
    sketch: [
      { tolerance: 0.3, iterations: 6, leastStiffness: 50 },
      { tolerance: 0.3, iterations: 5, leastStiffness: 1 },
    ],
    whole: [{ tolerance: 0.3, iterations: 8, leastStiffness: 1 }, POLISH],
  },
  heston: {
    sketch: [{ tolerance: 0.05, iterations: 12 }],
    whole: [{ tolerance: 0.02, iterations: 30, leastStiffness: 1 }, POLISH],
  },
};

type Start = Pick<Descent, "parameters" | "judgement" | "cost" | "isSettled">;

async function descend(
  problem: Problem,
  stage: Stage,
  { parameters, judgement }: Start,
  context: Context,
): Promise<Descent> {
  let from: Descent = { parameters, judgement, damping: 0, iterations: 0 };
  while (!from.isSettled && from.iterations < stage.iterations)
    from = await context.runner.run("descendATurn", { problem, stage, from }, context.signal);
  return from;
}

async function conclude(
  problem: Problem,
  { parameters, judgement, isSettled }: Start,
  context: Context,
): Promise<Start & Outcome> {
  const outcome = await context.runner.run("concludeFit", { problem, parameters }, context.signal);
  if (outcome.errors.every(Number.isFinite)) return { ...outcome, parameters, judgement, isSettled };
  throw unpriceable(
    `${assetPath(problem.index)}.volatility`,
    "The model cannot price these quotes. Check their units, or try another model.",
  );
}

export async function fitAsset(index: number, subject: Subject, context: Context): Promise<Fit> {
  const { starts, sketch, leftOut, ...setup } = await context.runner.run(
    "prepareFit",
    { index, subject },
    context.signal,
  );
  const stages = STAGES[subject.model === "local" ? "local" : "heston"];
  const through = async (one: Setup, some: readonly Stage[], parameters: readonly number[]): Promise<Start> => {
    let at: Start = { parameters, judgement: { trust: one.kept.map(() => 1), stiffness: some[0].leastStiffness ?? 1 } };
    for (const stage of some) at = await descend({ index, subject, ...one }, stage, at, context);
    return at;
  };
  const sketches = await Promise.all(starts.map((start) => through(sketch, stages.sketch, start)));
  const [best] = sketches.sort((a, b) => (a.cost ?? Number.MAX_VALUE) - (b.cost ?? Number.MAX_VALUE));
  const end = await through(setup, stages.whole, best.parameters);
  return { ...setup, leftOut, ...(await conclude({ index, subject, ...setup }, end, context)) };
}

/** The same least squares on other numbers: the layout, the quotes kept and the judgement of them are held. */
export async function refitAsset(index: number, subject: Subject, base: Fit, context: Context): Promise<Fit> {
  const problem = problemOf({ index, subject, fit: base });
  return { ...base, ...(await conclude(problem, await descend(problem, POLISH, base, context), context)) };
}
