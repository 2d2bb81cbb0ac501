import type { Exercised } from "../exercise/holders.js";
import { type Expr, expr, type Operand } from "../graph/expr.js";
import type { Program } from "../graph/program.js";
import { discountFactor } from "../market/market.js";
import type { World } from "../models/world.js";
import type { TechniqueName } from "../schema/simulation.js";
import { directionOf, followDrift } from "../simulation/drift.js";
import type { Drift } from "../techniques/drift-search.js";
import { followElasticity, hasElasticity } from "../techniques/importance-sampling.js";
import type { Control, TracedTrade, Trade } from "../techniques/technique.js";
import { TECHNIQUES } from "../techniques/techniques.js";
import type { Book } from "./book.js";
import { traceTrade } from "./trades.js";

/** Techniques, with importance sampling's drift if it is a fixed one. */
export interface Reduction {
  readonly techniques: readonly TechniqueName[];
  readonly drift?: Drift;
}

/** A control less its mean. */
export interface Deviation extends Pick<Control, "unitWeight" | "mostWeight"> {
  readonly technique: TechniqueName;
  readonly value: Expr;
}

/** One path's contribution to one trade's price, before the controls are weighed in. */
export interface Sample {
  readonly payoff: Expr;
  readonly controls: readonly Deviation[];
  /** Importance sampling's ratio, which the two above already have in them. */
  readonly likelihood: Expr;
  readonly exercised?: Exercised;
}

/** Whether importance sampling adapts its drift along the path. */
export const isSteered = ({ request, trades }: Book): boolean =>
  (request.simulation.steps ?? 1) > 1 && hasElasticity(trades[0].contract);

function reweight(book: Book, traced: TracedTrade, drift: Drift | undefined): { readonly value: Expr } {
  const direction = directionOf(traced.contract, book.market);
  const soFar =
    drift === undefined
      ? followElasticity(traced, direction)
      : followDrift(traced.world, traced.contract, direction, traced.world.number(drift.size));
  // What the shocks do after exercise is no part of the payoff, and would only add noise.
  return traced.atEnd(() => soFar.value);
}

/** How a shifted world's discounting differs from today's. A baseline follows it, or rho would have the ratio's noise. */
const discounting = ({ market, timeline }: World, book: Book, { contract: { expiry } }: Trade): number =>
  discountFactor(market, timeline.start, expiry) / discountFactor(book.market, 0, expiry);

/** Puts the trades and the techniques in a world. In the last step, each trade's function gives its sample. */
export function openSamples(world: World, book: Book, { techniques, drift }: Reduction): (() => Sample)[] {
  return book.trades.map((trade, index) => {
    const names = techniques.filter((name) => !TECHNIQUES[name].objection(trade, book.market));
    const restated = names.map((name) => TECHNIQUES[name].restate?.(trade, book.market)).find(Boolean);
    const known: Operand = restated ? world.number(restated.difference(world)) : 0;
    const baseline: Operand = drift?.baseline ? world.number(drift.baseline * discounting(world, book, trade)) : 0;
    const traced = traceTrade(world, book, index, restated?.contract);
    const controls = names.flatMap((technique) =>
      (TECHNIQUES[technique].controls?.(traced) ?? []).map((control) => ({ technique, ...control })),
    );
    const logLikelihood = names.includes("importance-sampling") ? reweight(book, traced, drift) : undefined;

    return (): Sample => {
      const likelihood = logLikelihood?.value.exp() ?? expr(1);
      return {
        likelihood,
        exercised: traced.exercised,
        payoff: traced.payoff().sub(baseline).mul(likelihood).add(baseline).add(known),
        controls: controls.map(({ value, mean, ...rest }) => ({ value: value().mul(likelihood).sub(mean), ...rest })),
      };
    };
  });
}

/** The finished program, as the techniques rewrite it. */
export const reduced = (program: Program, { techniques }: Reduction): Program =>
  techniques.reduce((rewritten, name) => TECHNIQUES[name].rewrite?.(rewritten) ?? rewritten, program);
