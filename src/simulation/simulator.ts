import { type Expr, input } from "../compiler/expr.js";
import { BLOCK, heap } from "../compiler/heap.js";
import { Kernel, type Mounted } from "../compiler/kernel.js";
import { inputsAmong, liveNodes, type Program } from "../compiler/program.js";
import type { Market } from "../market/market.js";
import type { Timeline } from "../market/timeline.js";
import { correlate, type Draws, type Origin, pseudoSource, type Source } from "../sampling/draws.js";
import { faure } from "../sampling/faure.js";
import { quasiSource } from "../sampling/quasi.js";
import { sobol } from "../sampling/sobol.js";
import { Stream } from "../sampling/stream.js";
import type { Sampler } from "../schema/simulation.js";
import type { Matrix } from "../statistics/matrix.js";
import { checkpoint } from "./interruption.js";
import { correlationAmong, orderedLoadings, plainLoadings } from "./loadings.js";

export interface Sampling {
  readonly sampler: Sampler;
  readonly market: Market;
  readonly timeline: Timeline;
  /** The most points that one replicate of a quasi-random sequence will be asked for. */
  readonly points: number;
  /** How much each asset's shock moves what is priced, where that is known. */
  readonly leading?: readonly number[];
}

/** A number that whoever runs the program gives each path. */
export const GIVEN = -1;

/** Uniforms that a path draws once and keeps. They leave its other draws as they are. */
export const spareUniform = (which: number): Expr => input(-2 - which);

/** The inputs that get a normal on every step. */
export const drawnInputs = (program: Program): number[] =>
  inputsAmong(liveNodes(program)).filter((index) => index >= 0);

export interface Visitor {
  /** Before a block, which starts at path `start`. It sets the states as some step left them, and gives that step. */
  resume?(start: number, count: number): number;
  /** After each step of a block. The probes are current. It gives true to drop the rest of the block's steps. */
  step?(step: number, start: number, count: number): unknown;
  /** After the last step. The outputs are current. */
  block?(start: number, count: number): void;
}

/** A simulator with space on the heap. */
export interface Walker extends Omit<Mounted, "run"> {
  walk(origin: Origin, start: number, count: number, visitor: Visitor): void;
}

const SEQUENCES = { sobol, faure };
/** Rough nanoseconds for one normal, and for one term in correlating them. */
const COSTS = { pseudo: 1.1, sobol: 3, faure: 4, term: 0.1 };

/** Drives a program over blocks of paths. Every simulation goes through it: estimates, pilots and fits. */
export class Simulator {
  private readonly kernel: Kernel;
  private kernelCost?: number;
  private readonly steps: number;
  private readonly source: Source = pseudoSource;
  private readonly loadings: Matrix = [];

  /** `inputs` are drawn whether or not the program reads them, so that variants of it can share their draws. */
  constructor(
    program: Program,
    private readonly sampling: Sampling,
    private readonly inputs: readonly number[] = drawnInputs(program),
  ) {
    const { sampler, market, timeline, points, leading = [] } = sampling;
    this.kernel = new Kernel(program);
    this.steps = timeline.steps.length;
    if (inputs.length === 0) return;
    const correlation = correlationAmong(inputs, market.factors.correlation);
    if (sampler === "pseudo") this.loadings = plainLoadings(correlation);
    else {
      const { rows, sizes } = orderedLoadings(
        correlation,
        inputs.map((index) => leading[index] ?? 0),
      );
      this.loadings = rows;
      this.source = quasiSource(SEQUENCES[sampler], points, timeline.times, sizes);
    }
  }

  /** Rough nanoseconds a path. */
  get cost(): number {
    const terms = this.loadings.reduce((count, row) => count + row.length, 0);
    const draws = this.inputs.length * COSTS[this.sampling.sampler] + terms * COSTS.term;
    this.kernelCost ??= this.kernel.cost;
    return this.kernelCost + (this.steps - 1) * draws;
  }

  get size(): number {
    return this.kernel.size;
  }

  /** Lends `work` the heap space that a walk needs. */
  using<Result>(work: (walker: Walker) => Result): Result {
    return heap.scope(() => {
      const { run, ...columns } = this.kernel.mount();
      const targets = this.inputs.map((index) => columns.inputs.get(index) ?? heap.columns(1)[0]);
      const open = targets.length > 0 ? correlate(this.source, this.loadings, targets) : (): Draws => () => {};
      const spares = [...columns.inputs].filter(([index]) => index < GIVEN).map(([, column]) => column / 8);
      const walk: Walker["walk"] = (origin, first, total, visitor) => {
        const draw = open(origin);
        const spare = spares.length > 0 ? new Stream(origin.seed, origin.purpose, origin.index, true) : undefined;
        for (let start = first; start < first + total; start += BLOCK) {
          const count = Math.min(BLOCK, first + total - start);
          for (const at of spares)
            for (let path = 0; spare && path < count; path++) heap.f64[at + path] = spare.uniform();
          for (let step = 1 + (visitor.resume?.(start, count) ?? -1); step < this.steps; step++) {
            if (step % 16 === 0) checkpoint();
            if (step > 0) draw(step, start, count);
            run(step, count);
            if (visitor.step?.(step, start, count) === true) break;
          }
          visitor.block?.(start, count);
        }
      };
      return work({ ...columns, walk });
    });
  }
}
