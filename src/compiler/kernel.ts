import { LRUCache } from "lru-cache";
import { emit } from "./emit.js";
import type { Expr, Op } from "./expr.js";
import { COLUMN, heap, span } from "./heap.js";
import { Layout } from "./layout.js";
import type { Program } from "./program.js";
import { rareNodes } from "./schedule.js";
import { simplify } from "./simplify.js";
import { instantiate } from "./wasm.js";

type Pass = (base: number, row: number, end: number) => void;

interface Compiled {
  readonly stages: readonly (readonly Pass[])[];
  readonly spareColumns: number;
}

/** Bounded in entries and in total length of shape, which the machine code is proportional to. */
const cache = new LRUCache<string, Compiled>({ max: 128, maxSize: 4e6, sizeCalculation: (_, shape) => shape.length });

function compile(layout: Layout): Compiled {
  const shape = layout.shape();
  let compiled = cache.get(shape);
  if (!compiled) {
    const { stages, spareColumns } = emit(layout);
    const passes = instantiate(stages.flat(), heap.memory);
    compiled = { stages: stages.map(({ length }) => passes.splice(0, length)), spareColumns };
    cache.set(shape, compiled);
  }
  return compiled;
}

/** Rough nanoseconds a path, for sizing work by counting instead of by the clock. */
const COSTS: Partial<Record<Op, number>> = { exp: 1.5, log: 2, normalCdf: 4, normalQuantile: 3.5, div: 0.5, sqrt: 1 };
const BASIC_COST = 0.06;
const RARE_SHARE = 0.1;

/** A kernel with space on the heap. Its columns are byte addresses. */
export interface Mounted {
  /** The column of each input that the program reads, by the input's index. */
  readonly inputs: ReadonlyMap<number, number>;
  readonly outputs: readonly number[];
  readonly probes: readonly number[];
  /** All that a path carries from step to step, the probes included. */
  readonly states: readonly number[];
  /** Runs one step on the first `count` paths of the block. */
  run(step: number, count: number): void;
}

/** A program as WebAssembly SIMD. Programs of the same shape share their code. */
export class Kernel {
  private readonly layout: Layout;
  private compiled?: Compiled;
  /** Each step's row of parameters, one after another, and where each starts. */
  private readonly rows: number[] = [];
  private readonly rowStarts: number[] = [];

  constructor(program: Program) {
    this.layout = new Layout(simplify(program));
    const visits = this.layout.stages.map(() => 0);
    for (const stage of program.sequence) {
      this.rowStarts.push(8 * this.rows.length);
      for (const { data } of this.layout.stages[stage].row) this.rows.push(data[visits[stage]]);
      visits[stage]++;
    }
  }

  /** Rough nanoseconds for one path through all steps. */
  get cost(): number {
    const costs = this.layout.stages.map(({ nodes, stores }) => {
      const rare = rareNodes(stores);
      const costOf = (node: Expr): number =>
        (node.uniform ? 0 : (COSTS[node.op] ?? BASIC_COST)) * (rare.has(node) ? RARE_SHARE : 1);
      return nodes.reduce((cost, node) => cost + costOf(node), 0);
    });
    return this.layout.program.sequence.reduce((cost, stage) => cost + costs[stage], 0);
  }

  /** Roughly the memory that it holds, in nodes. */
  get size(): number {
    return this.layout.stages.reduce((size, { nodes }) => size + nodes.length, 1 + Math.ceil(this.rows.length / 8));
  }

  /** Compiles the code if need be, and copies the parameters to the heap. */
  mount(): Mounted {
    const { layout, rowStarts } = this;
    const { sequence, outputs, probes } = layout.program;
    this.compiled ??= compile(layout);
    const { stages, spareColumns } = this.compiled;
    const base = heap.allocate(layout.bytes + spareColumns * COLUMN);
    for (const [data, offset] of layout.fixed) heap.f64.set(data, (base + offset) / 8);
    const rows = heap.store(this.rows);
    return {
      inputs: new Map(layout.inputs.map((index, place) => [index, base + place * COLUMN])),
      outputs: outputs.map((_, index) => base + layout.outputColumn(index)),
      probes: probes.map((state) => base + layout.column(state)),
      states: layout.states.map((state) => base + layout.column(state)),
      run(step, count) {
        for (const pass of stages[sequence[step]]) pass(base, rows + rowStarts[step], base + span(count));
      },
    };
  }
}

/** A kernel of one step and no state: outputs as functions of inputs. */
export const formulaKernel = (outputs: Program["outputs"]): Kernel =>
  new Kernel({ stages: [new Map()], sequence: [0], outputs, probes: [] });
