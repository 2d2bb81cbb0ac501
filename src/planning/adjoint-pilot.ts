import { type Expr, expr, select } from "../graph/expr.js";
import { newState, type Program } from "../graph/program.js";
import { postOrder } from "../graph/traverse.js";
import type { Shift } from "../greeks/shifts.js";
import { type Traced, Variants } from "../greeks/variants.js";
import { accrued } from "../market/curve.js";
import { roughVariance } from "../models/models.js";
import type { MarketGrid } from "../models/world.js";
import type { Sampler } from "../schema/simulation.js";
import type { Book } from "./book.js";
import type { Smoothness } from "./forms.js";
import { piloting } from "./greek-pilot.js";

// Ramps stand in for comparisons, but a script can jump without one, as abs(x) / x does, and so can a price that is
// absorbed at 0. A pilot looks for that: it moves the paths, and compares each trade's change with its derivative.

/** In deviations of a price: the move that checks a derivative, and one that a difference might use in its place. */
const MOVES = { check: 0.04, difference: 0.12 };
const PATHS = { least: 4096, most: 16_384, shareOfRun: 1 / 32 };
/** The two may differ by so many standard errors and a share. A rule's decisions add a gap, which is measured elsewhere. */
const TOLERANCE = { errors: 5, share: 0.003, withRule: 0.04 };
/** A derivative's noise over the difference's. A `slight` share of its size is no matter. */
const NOISIER = { rough: 3.5, broken: 30, slight: 0.002 };
/** With fewer paths carrying a variance, the pilot has not seen its size. */
const LEAST_EFFECTIVE_PATHS = 10;
/** Of the paths. Near 0 a derivative dies out on nearly all of them, and is made up for by too few for any pilot to see. */
const MOST_BRANCHING = 0.001;

/** Moves each price at all times after today, by its own deviation so far. Unequal moves cannot cancel in a ratio. */
function drifting({ market, timeline }: MarketGrid): Shift {
  const times = timeline.times.filter((time) => time > 0);
  const by = (amount: number): MarketGrid => {
    const assets = market.assets.map((asset, i) => {
      const volatility = Math.min(Math.sqrt(roughVariance(asset, timeline.horizon) / timeline.horizon), 1);
      const size = amount * volatility * (1 - ((i * Math.SQRT2) % 1) / 1.5);
      const dividendYield = times.map((time) => ({
        time,
        value: (accrued(asset.dividendYield, 0, time) - size * Math.sqrt(time)) / time,
      }));
      return { ...asset, dividendYield };
    });
    return { timeline, market: { ...market, assets } };
  };
  return { by, scale: 1, bumps: { first: MOVES.check, longest: MOVES.difference } };
}

/** The program that gives 1 on the paths that take a rare branch which the prices decide, if there is such a branch. */
function branchesTaken(program: Program, reached: ReadonlySet<Expr>): Program | undefined {
  const guards = program.stages.map((stage) =>
    postOrder(stage.values()).flatMap(({ op, args }) => (op === "rarely" && reached.has(args[0]) ? args[0] : [])),
  );
  if (guards.flat().length === 0) return undefined;
  const taken = newState();
  const stages = guards.map(
    (own, stage) => new Map([[taken, own.reduce((rest, guard) => select(guard, 1, rest), stage ? taken : expr(0))]]),
  );
  return { ...program, stages, outputs: [taken] };
}

/** The program's outputs are each trade's payoff, and then each one's smoothed form. */
export function smoothnessOf(
  book: Book,
  run: { sampler: Sampler; paths: number },
  traced: Traced,
  retrace: (grid: MarketGrid) => readonly Expr[],
): Smoothness {
  const [shift, { outputs }] = [drifting(book), traced.program];
  const variants = new Variants(traced, ({ amount = 0 }) => retrace(shift.by(amount)), false);
  const branching = branchesTaken(traced.program, variants.reached(shift));
  const suspects = book.trades.flatMap(({ terms }, trade) => (branching || terms.type === "script" ? trade : []));
  if (suspects.length === 0) return "smooth";

  const paths = Math.min(Math.max(run.paths * PATHS.shareOfRun, PATHS.least), PATHS.most);
  const pilot = piloting(book, run.sampler, { techniques: [] }, variants, paths);
  if (branching) {
    variants.used.add(branching);
    if (pilot(branching.outputs)[0].mean > MOST_BRANCHING) return "broken";
  }

  const difference = (output: Expr, move: number): Expr =>
    variants
      .prices(
        shift,
        move,
      )(output)
      .sub(variants.prices(shift, -move)(output))
      .div(2 * move);
  const results = pilot(
    suspects.flatMap((trade) => {
      const [hard, smooth] = [outputs[trade], outputs[book.trades.length + trade]];
      const [along, across] = [variants.slopes(shift, 0)(smooth), difference(hard, MOVES.difference)];
      return [along, across, difference(smooth, MOVES.check).sub(along), across.abs()];
    }),
  );
  const verdicts = suspects.map((trade, i): Smoothness => {
    const [along, across, gap, size] = results.slice(4 * i, 4 * i + 4);
    const share = book.rules[trade] ? TOLERANCE.withRule : TOLERANCE.share;
    const agrees = Math.abs(gap.mean) <= TOLERANCE.errors * gap.error + share * size.mean + 1e-9;
    const noise =
      across.seen < LEAST_EFFECTIVE_PATHS ? 1 : along.error / (across.error + NOISIER.slight * size.mean + 1e-9);
    return !agrees || noise > NOISIER.broken ? "broken" : noise > NOISIER.rough ? "rough" : "smooth";
  });
  return verdicts.includes("broken") ? "broken" : verdicts.includes("rough") ? "rough" : "smooth";
}
