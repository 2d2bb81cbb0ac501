import type { Expr } from "../graph/expr.js";
import { World } from "../models/world.js";
import { PURPOSE } from "../sampling/stream.js";
import type { Sampler, TechniqueName } from "../schema/simulation.js";
import { affordablePaths, effectiveVariance, pilotReplicates, sampleOutputs } from "../simulation/pilot.js";
import { Simulator } from "../simulation/simulator.js";
import { effectivePaths, type Moments, momentsOf } from "../statistics/moments.js";
import { regress, residualsOf } from "../statistics/regression.js";
import type { Book } from "./book.js";
import { pathsAsked } from "./book.js";
import { type Deviation, openSamples, type Reduction, reduced, type Sample } from "./estimator.js";
import { samplingOf, worldOptions } from "./trades.js";

const PATHS = { least: 512, most: 2048, perControl: 32 };
/** Numbers kept from a pilot: 32 MB. */
const MOST_NUMBERS = 4e6;
/** Nanoseconds, so that a pilot does not hold a thread for long. */
const BUDGET = 1e8;

/** How many standard errors a control may stray from its mean on a pilot. */
const MOST_ERRORS = 6;

type SampledControl = Deviation & { readonly values: Float64Array; readonly moments: Moments };

/** How an estimator did on the pilot. */
export interface Trial {
  /** Of the mean, times the paths: a path's own variance, unless the points are quasi-random. */
  readonly variance: number;
  /** The fewest paths that carry the variance of any of its controls, or of what they leave. */
  readonly effectivePaths: number;
}

/** One trade's payoff and controls on a pilot's paths. */
export class ControlSample {
  private weights?: number[];

  constructor(
    private readonly payoff: Float64Array,
    private readonly controls: readonly SampledControl[],
    private readonly replicates: number,
  ) {}

  /** For all the controls together. */
  fittedWeights(): number[] {
    this.weights ??= this.fit(this.controls);
    return this.weights;
  }

  /** By least squares. A control whose mean the pilot does not bear out gets 0. */
  private fit(controls: readonly SampledControl[]): number[] {
    if (controls.length === 0) return [];
    const columns = controls.map(({ values }) => values);
    const weights = regress(this.payoff, columns);
    const doubtful = controls.findIndex(
      ({ moments: { count, mean, m2 }, mostWeight = Infinity }, i) =>
        weights[i] !== 0 && (Math.abs(weights[i]) > mostWeight || Math.abs(mean) * count > MOST_ERRORS * Math.sqrt(m2)),
    );
    return doubtful < 0 ? weights : this.fit(controls.toSpliced(doubtful, 1)).toSpliced(doubtful, 0, 0);
  }

  /** The estimator with only the controls of some techniques. */
  trial(techniques: readonly TechniqueName[], weighting: "fitted" | "unit"): Trial {
    const used = this.controls.filter(({ technique }) => techniques.includes(technique));
    const columns = used.map(({ values }) => values);
    const fitted = (): number[] => (used.length === this.controls.length ? this.fittedWeights() : this.fit(used));
    const weights = weighting === "unit" ? used.map(({ unitWeight }) => unitWeight) : fitted();
    const left = residualsOf(this.payoff, columns, weights);
    return {
      variance: effectiveVariance(left, this.replicates),
      effectivePaths: Math.min(...[momentsOf(left), ...used.map(({ moments }) => moments)].map(effectivePaths)),
    };
  }
}

export function sampleControls(book: Book, sampler: Sampler, reduction: Reduction): ControlSample[] {
  const controls: (readonly Deviation[])[] = [];
  const options = worldOptions(book);
  const samples = openSamples(new World(options), book, reduction);
  const outputsOf = ({ payoff, controls: own }: Sample): Expr[] => {
    controls.push(own);
    return [payoff, ...own.map(({ value }) => value)];
  };
  const program = reduced(
    options.tracer.trace(() => samples.flatMap((sample) => outputsOf(sample()))),
    reduction,
  );

  const wanted = Math.max(
    Math.min(pathsAsked(book.request, Infinity) / 8, PATHS.most),
    PATHS.least,
    PATHS.perControl * controls[0].length,
  );
  const replicates = pilotReplicates(sampler);
  const simulator = new Simulator(program, samplingOf(book, sampler, wanted / replicates));
  const affordable = Math.max(Math.min(MOST_NUMBERS / program.outputs.length, affordablePaths(simulator, BUDGET)), 256);
  const each = 2 ** Math.floor(Math.log2(Math.min(wanted, affordable))) / replicates;
  const columns = simulator
    .using((walker) => sampleOutputs(walker, book.request.simulation.seed, PURPOSE.controls, each, replicates))
    .reverse();
  const next = (): Float64Array => columns.pop() as Float64Array;
  const sampled = (control: Deviation): SampledControl => {
    const values = next();
    return { values, moments: momentsOf(values), ...control };
  };
  return controls.map((own) => new ControlSample(next(), own.map(sampled), replicates));
}
