import { type Absorption, absorptionOf } from "../graph/absorption.js";
import { type Expr, input } from "../graph/expr.js";
import { inputsAmong, liveNodes, type Program } from "../graph/program.js";
import { Calls } from "../kernel/calls.js";
import { BLOCK, heap } from "../kernel/heap.js";
import { Kernel, type Mounted } from "../kernel/kernel.js";
import type { Market } from "../market/market.js";
import type { Timeline } from "../market/timeline.js";
import { correlated, type Draws, pseudoSource, type Source } from "../sampling/draws.js";
import { faure } from "../sampling/faure.js";
import { FEW_STEPS } from "../sampling/generator.js";
import { quasiSource } from "../sampling/quasi.js";
import { sobol } from "../sampling/sobol.js";
import type { Origin } from "../sampling/stream.js";
import type { Sampler } from "../schema/simulation.js";
import type { Matrix } from "../statistics/matrix.js";
import { Dropper, Swapper } from "./dropping.js";
import { checkpoint } from "./interruption.js";
import { correlationAmong, orderedLoadings, plainLoadings } from "./loadings.js";
import { PowerSums } from "./power-sums.js";
import type { SumBatch, Summable } from "./sum.js";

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
export const spareUniform = (which: number): Expr => input(GIVEN - 1 - which);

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
export interface Walker extends Omit<Mounted, "addStep"> {
  walk(origin: Origin, start: number, count: number, visitor: Visitor): void;
}

const SEQUENCES = { sobol, faure };
/** Rough nanoseconds for one normal, and for one term in correlating them. */
const COSTS = { pseudo: 1.1, sobol: 3, faure: 4, term: 0.1 };

/** Rough nanoseconds a path between one look for an interruption and the next, and between looks for paths to drop. */
const PAUSES = { interruption: 1e4, dropping: 40, eachColumn: 4 };

/** A block's calls, and where those of each step start. */
interface Block {
  readonly mounted: Mounted;
  readonly draws: Draws;
  readonly calls: Calls;
  readonly starts: readonly number[];
  /** The columns of the spare uniforms. */
  readonly spares: readonly number[];
}

/** Drives a program over blocks of paths. Every simulation goes through it: estimates, pilots and fits. */
export class Simulator implements Summable {
  readonly outputs: number;
  private readonly kernel: Kernel;
  private readonly steps: number;
  private readonly source: Source;
  /** Rough nanoseconds a step. */
  private readonly drawCost: number;
  private cumulative?: readonly number[];
  private absorption?: Absorption | null;

  /** `inputs` are drawn whether or not the program reads them, so that variants of it can share their draws. */
  constructor(
    program: Program,
    { sampler, market, timeline, points, leading = [] }: Sampling,
    private readonly inputs: readonly number[] = drawnInputs(program),
  ) {
    this.outputs = program.outputs.length;
    this.kernel = new Kernel(program);
    this.steps = timeline.steps.length;
    const correlation = correlationAmong(inputs, market);
    let [source, loadings]: [Source, Matrix] = [pseudoSource(this.steps - 1), []];
    if (inputs.length > 0 && sampler === "pseudo") loadings = plainLoadings(correlation);
    else if (inputs.length > 0 && sampler !== "pseudo") {
      const { rows, sizes } = orderedLoadings(
        correlation,
        inputs.map((index) => leading[index] ?? 0),
      );
      [source, loadings] = [quasiSource(SEQUENCES[sampler], points, timeline.times, sizes), rows];
    }
    this.source = correlated(source, loadings);
    this.drawCost =
      inputs.length * COSTS[sampler] + loadings.reduce((terms, row) => terms + row.length, 0) * COSTS.term;
  }

  get cost(): number {
    return this.costsUntil[this.steps];
  }

  get size(): number {
    return this.kernel.size;
  }

  /** Lends `work` the heap space that a walk needs. */
  using<Result>(work: (walker: Walker) => Result): Result {
    return heap.scope(() => {
      const { mounted, draws, calls, starts } = this.mount();
      calls.seal();
      const pauses = this.pauses();
      const walk: Walker["walk"] = (origin, first, total, visitor) => {
        draws.seed(origin);
        for (let start = first; start < first + total; start += BLOCK) {
          const count = Math.min(BLOCK, first + total - start);
          draws.moveTo?.(start);
          if (visitor.resume) calls.run(count, 0, starts[1]);
          for (let from = 1 + (visitor.resume?.(start, count) ?? -1), to = from + 1; from < this.steps; to++) {
            if (pauses.has(to)) checkpoint();
            else if (!visitor.step) continue;
            calls.run(count, starts[from], starts[to]);
            from = visitor.step?.(to - 1, start, count) === true ? this.steps : to;
          }
          visitor.block?.(start, count);
        }
      };
      return work({ ...mounted, walk });
    });
  }

  summing(work: (sum: SumBatch) => void): void {
    heap.scope(() => {
      const block = this.mount();
      const { mounted, draws, calls, starts } = block;
      const sums = new PowerSums(mounted.outputs);
      sums.addTo(calls);
      calls.seal();
      const { dropper, drops } = this.dropping(block);
      const outputs = new Swapper(dropper ? mounted.outputs : []);
      const pauses = [...new Set([...this.pauses(), ...drops])].sort((a, b) => a - b);

      const simulate = (start: number, count: number): void => {
        draws.moveTo?.(start);
        let [from, left] = [0, count];
        for (const to of pauses) {
          calls.run(to === this.steps ? count : left, starts[from], starts[to]);
          checkpoint();
          if (drops.has(to) && to < this.steps - 1) left = dropper?.drop(left) as number;
          from = to;
        }
        if (dropper) for (let i = 1; i < drops.size; i++) dropper.undo(outputs);
      };

      work((origin, first, total, slots, at) => {
        draws.seed(origin);
        for (let done = 0, blocks = 1; done < total; done += blocks * BLOCK) {
          const count = Math.min(BLOCK, total - done);
          const isUnattended = done > 0 && count === BLOCK && pauses.length === 1 && !draws.moveTo;
          blocks = isUnattended ? Math.floor((total - done) / BLOCK) : 1;
          if (!isUnattended) simulate(first + done, count);
          if (done === 0) sums.restart();
          calls.run(count, isUnattended ? 0 : starts[this.steps], calls.length, blocks);
        }
        sums.write(total, slots, at);
      });
    });
  }

  /** By step: rough nanoseconds for one path through all those before it. */
  private get costsUntil(): readonly number[] {
    if (this.cumulative) return this.cumulative;
    const costs = [0];
    for (let step = 0; step < this.steps; step++)
      costs.push(costs[step] + this.kernel.costOf(step) + (step > 0 ? this.drawCost : 0));
    this.cumulative = costs;
    return costs;
  }

  private mount(): Block {
    const mounted = this.kernel.mount();
    const targets = this.inputs.map((index) => mounted.inputs.get(index) ?? heap.columns(1)[0]);
    const spares = new Map(
      [...mounted.inputs].flatMap(([index, column]) => (index < GIVEN ? [[GIVEN - 1 - index, column]] : [])),
    );
    const [draws, calls, starts] = [this.source(targets, spares), new Calls(), [0]];
    for (let step = 0; step < this.steps; step++) {
      draws.addStep(calls, step);
      mounted.addStep(calls, step);
      starts.push(calls.length);
    }
    return { mounted, draws, calls, starts, spares: [...spares.values()] };
  }

  /** The steps before which a block comes back to JavaScript, so far apart, and only where that `isUseful`. */
  private spaced(cost: number, isUseful: (step: number) => boolean = () => true): Set<number> {
    const [costs, steps] = [this.costsUntil, new Set<number>()];
    for (let step = 1, last = 0; step < this.steps; step++) {
      if (costs[step] - costs[last] < cost || !isUseful(step)) continue;
      steps.add(step);
      last = step;
    }
    return steps;
  }

  private pauses(): Set<number> {
    return this.spaced(PAUSES.interruption).add(this.steps);
  }

  /** The last step is taken by all paths again, since it works out their outputs. */
  private dropping({ mounted, draws, spares }: Block): { dropper?: Dropper; drops: Set<number> } {
    const { program, states } = this.kernel;
    if (this.absorption === undefined)
      this.absorption =
        (this.steps - 1 > FEW_STEPS && this.cost > 2 * PAUSES.dropping && absorptionOf(program)) || null;
    if (!this.absorption) return { drops: new Set() };
    const { flags, kept } = this.absorption;
    const isKept = states.map((state) => flags.has(state) || kept.has(state));
    const carried = [...mounted.states.filter((_, i) => !isKept[i]), ...draws.carried, ...spares];
    const dropper = new Dropper(
      [...flags].map(([state, value]) => [mounted.states[states.indexOf(state)], value]),
      mounted.states.filter((_, i) => isKept[i]),
      carried,
    );
    const setsFlag = program.stages.map((stage) => [...flags.keys()].some((state) => stage.has(state)));
    const isUseful = (step: number): boolean =>
      setsFlag[program.sequence[step - 1]] &&
      this.cost - this.costsUntil[step] > 2 * PAUSES.eachColumn * carried.length;
    return { dropper, drops: this.spaced(PAUSES.dropping, isUseful).add(this.steps - 1) };
  }
}
