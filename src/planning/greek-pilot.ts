import type { Expr } from "../graph/expr.js";
import { join } from "../graph/program.js";
import type { Variants } from "../greeks/variants.js";
import { PURPOSE } from "../sampling/stream.js";
import type { Sampler } from "../schema/simulation.js";
import { affordablePaths, effectiveVariance, pilotReplicates, sampleOutputs } from "../simulation/pilot.js";
import { drawnInputs, Simulator } from "../simulation/simulator.js";
import { effectivePaths, momentsOf } from "../statistics/moments.js";
import type { Book } from "./book.js";
import { pathsAsked } from "./book.js";
import { type Reduction, reduced } from "./estimator.js";
import { samplingOf } from "./trades.js";

const PATHS = { least: 256, usual: 2048, most: 8192, shareOfRun: 1 / 32 };
/** Numbers kept from a round: 32 MB. */
const MOST_NUMBERS = 4e6;
/** Nanoseconds a round. */
const BUDGET = 2e8;
/** At a time, so that a pilot compiles whenever the run proper does. */
const MOST_OUTPUTS = 6000;
const CLEAR_GAIN = 1.6;

/** Runs outputs of a program's variants on a few paths, always the same ones. */
export function piloting(book: Book, sampler: Sampler, reduction: Reduction, variants: Variants, pathsWanted?: number) {
  const { used } = variants;
  const base = variants.base.program;
  const inputs = drawnInputs(base);
  const planned = pathsAsked(book.request, 2 ** 18);
  const wanted = pathsWanted ?? Math.min(Math.max(planned * PATHS.shareOfRun, PATHS.usual), PATHS.most);
  const replicates = pilotReplicates(sampler);
  // Half an interval in standard errors. Mirror images narrow it, and checks of steps and rules widen it by their noise.
  const errors = book.rules.some(Boolean) ? 3.5 : book.isInexact ? 2 : Math.SQRT2;
  const runPart = (outputs: readonly Expr[]) => {
    const program = reduced(join([base, ...used], outputs), reduction);
    const simulator = new Simulator(program, samplingOf(book, sampler, Math.max(wanted, PATHS.most)), inputs);
    const affordable = Math.min(2 ** Math.ceil(Math.log2(wanted)), affordablePaths(simulator, BUDGET));
    const paths = Math.max(
      Math.min(affordable, 2 ** Math.floor(Math.log2(MOST_NUMBERS / outputs.length))),
      PATHS.least,
    );
    const columns = simulator.using((walker) =>
      sampleOutputs(walker, book.request.simulation.seed, PURPOSE.bumps, paths / replicates, replicates),
    );
    return columns.map((column) => {
      const moments = momentsOf(column);
      // Sixteen replicates judge a deviation roughly, so they count only where they show a clear gain.
      const ofPath = Math.sqrt(moments.m2 / paths);
      const deviation = Math.min(ofPath, CLEAR_GAIN * Math.sqrt(effectiveVariance(column, replicates)));
      const noise = (errors * deviation) / Math.sqrt(Math.max(planned, paths));
      return { mean: moments.mean, error: deviation / Math.sqrt(paths), noise, seen: effectivePaths(moments) };
    });
  };
  return (outputs: readonly Expr[]) => {
    const parts = Array.from({ length: Math.ceil(outputs.length / MOST_OUTPUTS) }, (_, part) =>
      runPart(outputs.slice(part * MOST_OUTPUTS, (part + 1) * MOST_OUTPUTS)),
    );
    used.clear();
    return parts.flat();
  };
}

export type Pilot = ReturnType<typeof piloting>;
