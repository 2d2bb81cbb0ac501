import { LRUCache } from "lru-cache";
import { Adjoint } from "../adjoint/adjoint.js";
import { type Direction, directionsByNumber } from "../adjoint/directions.js";
import { Jacobian } from "../adjoint/jacobian.js";
import { findKinks } from "../adjoint/kinks.js";
import { findRamps, type Ramps } from "../adjoint/ramps.js";
import { extrapolated, extrapolationChange } from "../exercise/extrapolation.js";
import { withComparisons } from "../graph/comparisons.js";
import { type Expr, expr, frozen, parameter, sum } from "../graph/expr.js";
import { withFlags } from "../graph/flags.js";
import { Flow, join, type Program } from "../graph/program.js";
import { smoothed } from "../graph/smooth.js";
import { append } from "../graph/traverse.js";
import { type MarketGrid, World } from "../models/world.js";
import { unpriceable } from "../schema/refusal.js";
import type { Sampler } from "../schema/simulation.js";
import { sortBranches } from "../simulation/branches.js";
import { halved } from "../simulation/grid.js";
import { type Book, greeksOf, isAtRest, isStill } from "./book.js";
import { openSamples, type Reduction } from "./estimator.js";
import type { AdjointRequest, Objective, Smoothness } from "./forms.js";
import { bookOf, type SpecBasics } from "./runs.js";
import { smoothnessOf } from "./script-pilot.js";
import { samplingOf, worldOptions } from "./trades.js";

const MOST_SENSITIVITIES = 50_000;
/** Steps of a path with its variance near 0. Up to about here, derivatives along the paths are as narrow as differences. */
const MOST_BRANCHING = 5;

/** What all the adjoint runs of one request share. */
export interface AdjointBasis
  extends Omit<SpecBasics, "batching">,
    Pick<AdjointRequest, "byNumber" | "greeks" | "price"> {
  readonly reduction: Reduction;
}

export interface AdjointSpec extends SpecBasics, AdjointBasis {
  readonly purpose: "adjoint";
  readonly sampler: Sampler;
  readonly objective: Objective;
  /** Of the ramps, as a share of each comparison's scale. */
  readonly width: number;
}

/** The program's outputs are these totals over the trades, and then each trade's payoff in each world. */
const TOTALS = ["value", "coarse", "halfDates", "crossings"] as const;

/** `strides` has that of a second, coarser world, if there is to be one. */
function traceTotals(book: Book, { reduction, price }: AdjointBasis, strides: readonly number[], grid?: MarketGrid) {
  const options = { ...worldOptions(book, grid), drawnAs: undefined };
  const worlds = [1, ...strides].map((stride) => new World({ ...options, stride }));
  const opened = worlds.map((world) => openSamples(world, book, reduction));
  const hasJumps = book.assets.some((asset) => book.market.assets[asset].jumps);
  const program = options.tracer.trace(() => {
    const samples = opened.map((own) => own.map((sample) => sample()));
    const total = (parts: readonly (Expr | undefined)[]): Expr =>
      sum(parts.flatMap((part, trade) => part?.mul(parameter([book.request.trades[trade].quantity])) ?? []));
    const [value, coarse = expr(0)] = samples.map((own, i) => {
      const payoff = total(own.map((sample) => sample.payoff));
      // No path shows how the number of jumps follows their intensity. The likelihood's derivative does (Glynn, 1990).
      return hasJumps ? payoff.add(frozen(payoff.sub(parameter([price]))).mul(worlds[i].logLikelihood.value)) : payoff;
    });
    const checks = samples[0].map(({ exercised, likelihood }) => {
      if (!exercised) return [];
      const { holders, weights } = exercised;
      const [cash, crossings] = [
        holders.map((holder) => holder.cash.value),
        holders.map((holder) => holder.crossings()),
      ];
      return [extrapolationChange(cash, weights)?.mul(likelihood), extrapolated(crossings, weights).mul(likelihood)];
    });
    return [value, coarse, ...[0, 1].map((i) => total(checks.map((own) => own[i])))].concat(
      samples.flat().map(({ payoff }) => payoff),
    );
  });
  return { program, parameters: options.tracer.parameters, worlds };
}

/** A book, traced and ready to be differentiated in every direction that was asked for. */
export class Differentiable {
  readonly numbers: readonly Direction[];
  readonly jacobian: Jacobian;
  readonly hasRamps: boolean;
  readonly ramps: Ramps;
  private readonly directions: readonly (Direction | undefined)[];
  private readonly flow: Flow;
  private readonly mayBeKinked: boolean;
  /** The program with each trade's payoff as an output. */
  private readonly byTrade: Flow;
  private readonly parameters: readonly Expr[];
  private readonly retrace: (grid: MarketGrid) => readonly Expr[];

  constructor(
    readonly book: Book,
    basis: AdjointBasis,
    strides: readonly number[],
  ) {
    this.numbers = basis.byNumber ? directionsByNumber(book) : [];
    if (this.numbers.length > MOST_SENSITIVITIES)
      throw unpriceable(
        "sensitivities",
        `The market has ${this.numbers.length} numbers, and the limit is ${MOST_SENSITIVITIES}. Send coarser curves and surfaces.`,
      );
    const greeks = greeksOf(book, basis.greeks).map(
      ({ shift, name, asset }) => shift && { ...shift, own: asset === undefined ? undefined : { asset, name } },
    );
    this.directions = [...this.numbers, ...greeks];
    const { worlds, ...traced } = traceTotals(book, basis, strides);
    this.parameters = traced.parameters;
    this.retrace = (grid) => traceTotals(book, basis, strides, grid).parameters;
    this.jacobian = new Jacobian(
      { ...book, ...traced },
      worlds.map(({ timeline }) => timeline),
      this.retrace,
      this.directions,
    );
    // Many paths meet a kink only if a price, or a ratio of two, does not move.
    this.mayBeKinked =
      worlds[0].isSeenToday ||
      isStill(book) ||
      book.assets.some((asset) => isAtRest(book.market.assets[asset], book.timeline.firstDate)) ||
      this.jacobian.nullSpace.length > 0;

    const { program, comparisons } = withComparisons(
      withFlags(traced.program, this.jacobian.moving),
      isStill(book) ? [] : this.jacobian.moving,
    );
    this.flow = new Flow({ ...program, outputs: program.outputs.slice(0, TOTALS.length) });
    this.hasRamps = comparisons.length > 0;
    this.byTrade = new Flow({
      ...program,
      outputs: [...program.outputs.slice(TOTALS.length), ...this.flow.program.outputs],
    });
    this.ramps = findRamps(this.byTrade, comparisons, samplingOf(book, "pseudo", 0), book.request.simulation.seed);
  }

  outputsByAsset(): number[][] {
    const outputs = new Map<number, number[]>();
    for (const [output, direction] of this.directions.entries())
      if (direction?.own && this.jacobian.rows[output].places.length > 0) append(outputs, direction.own.asset, output);
    return [...outputs.values()];
  }

  /** The directions in which the price has a kink or a jump at today's market. */
  kinks(): number[] {
    const { book, flow, jacobian, directions } = this;
    return this.mayBeKinked
      ? findKinks(flow, jacobian, directions, samplingOf(book, "pseudo", 0), book.request.simulation.seed)
      : [];
  }

  /** The directions in which a model's derivative rests on too few paths. */
  unsound(): number[] {
    const { book, byTrade, jacobian } = this;
    const program = { ...byTrade.program, outputs: byTrade.program.outputs.slice(0, book.trades.length) };
    const { frequent } = sortBranches(
      program,
      samplingOf(book, "pseudo", 0),
      book.request.simulation.seed,
      MOST_BRANCHING,
    );
    return frequent.length > 0 ? jacobian.outputsMoving(frequent.flatMap(({ leaves }) => [...leaves])) : [];
  }

  /** How well the scripts' derivatives along the paths serve, on ramps of this width. */
  smoothness(sampler: Sampler, width: number, paths: number): Smoothness {
    const { book, byTrade, parameters, retrace } = this;
    const scripts = book.trades.flatMap(({ terms }, trade) => (terms.type === "script" ? trade : []));
    if (scripts.length === 0 || isStill(book)) return "smooth";
    const both = [byTrade.program, smoothed(byTrade, this.ramps.of(width))];
    const program = join(
      both,
      both.flatMap(({ outputs }) => scripts.map((trade) => outputs[trade])),
    );
    return smoothnessOf(book, scripts, { sampler, paths }, { program, parameters }, retrace);
  }

  adjointOf({
    objective,
    width,
    sampler,
    batching,
  }: Pick<AdjointSpec, "objective" | "width" | "sampler" | "batching">): Adjoint {
    const widths = objective === "doubleBump" ? [width, 2 * width] : [width];
    const programs = widths.map((each) => smoothed(this.flow, this.ramps.of(each)));
    const read = (name: (typeof TOTALS)[number], program: Program = programs[0]): Expr =>
      program.outputs[TOTALS.indexOf(name)];
    const output = {
      value: () => read("value"),
      doubleBump: () => read("value").sub(read("value", programs[1])),
      halfSteps: () => read("value").sub(read("coarse")),
      finerSteps: () => read("value").sub(read("coarse")),
      halfDates: () => read("halfDates"),
      crossings: () => read("crossings"),
    }[objective]();
    return new Adjoint(
      join(programs, [output]),
      samplingOf(this.book, sampler, batching.samples / batching.streams),
      this.jacobian,
    );
  }
}

/** A request's runs follow each other closely, and share most of their preparation. */
const recent = new LRUCache<string, Differentiable>({ max: 2, ttl: 60_000 });

export function differentiableOf(
  { request, rules, reduction, byNumber, greeks, price }: AdjointBasis,
  objective: Objective,
): Differentiable {
  const basis = { request, rules, reduction, byNumber, greeks, price };
  const key = JSON.stringify([basis, objective === "finerSteps"]);
  if (!recent.has(key)) {
    const read = bookOf(basis);
    const book = objective === "finerSteps" ? { ...read, ...halved(read) } : read;
    recent.set(
      key,
      new Differentiable(book, basis, request.simulation.measureBias && !book.isCoarse ? book.strides.slice(0, 1) : []),
    );
  }
  return recent.get(key) as Differentiable;
}
