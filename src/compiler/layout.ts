import type { Expr } from "./expr.js";
import { postOrder } from "./graph.js";
import { COLUMN } from "./heap.js";
import { inputsAmong, type Program } from "./program.js";
import { ProgramTooLarge } from "./tracer.js";

/** About 130 MB. */
const MAX_COLUMNS = 64_000;

export interface Store {
  readonly column: number;
  readonly value: Expr;
  /** The state that is overwritten, unless this is an output. */
  readonly state?: Expr;
}

export interface StageLayout {
  readonly stores: readonly Store[];
  readonly nodes: readonly Expr[];
  /** The parameters that change from step to step. Each step has a row of them. */
  readonly row: readonly Expr[];
}

/**
 * Where a simplified program keeps things, relative to its base address: a column for each input, output and state,
 * then the fixed parameters and lookup tables, then whatever the code spills.
 */
export class Layout {
  readonly inputs: readonly number[];
  readonly states: readonly Expr[];
  readonly stages: readonly StageLayout[];
  /** The byte offset of each fixed parameter's value and each lookup's table, keyed by the node's data. */
  readonly fixed = new Map<readonly number[], number>();
  readonly bytes: number;
  private readonly columns = new Map<Expr, number>();

  constructor(readonly program: Program) {
    const { stages, outputs, probes, sequence } = program;
    const read = postOrder([...stages.flatMap((stage) => [...stage.values()]), ...outputs, ...probes]);
    this.inputs = inputsAmong(read);
    this.states = read.filter(({ op }) => op === "state");

    let columns = this.inputs.length + outputs.length;
    for (const node of read) {
      if (node.op === "input") this.columns.set(node, this.inputs.indexOf(node.data[0]));
      if (node.op === "state") this.columns.set(node, columns++);
    }
    if (columns > MAX_COLUMNS) throw new ProgramTooLarge(`more than ${MAX_COLUMNS} numbers on each path`);

    let bytes = columns * COLUMN;
    for (const node of read) {
      if (node.op !== "lookup" && !(node.op === "parameter" && node.data.length === 1)) continue;
      this.fixed.set(node.data, bytes);
      bytes += 8 * node.data.length;
    }
    this.bytes = 64 * Math.ceil(bytes / 64);

    this.stages = stages.map((stage, index) => {
      const isLast = index === sequence.at(-1);
      const stores: Store[] = [...stage]
        .filter(([state, value]) => state !== value && (!isLast || probes.includes(state)))
        .map(([state, value]) => ({ column: this.column(state), value, state }));
      if (isLast) for (const [i, value] of outputs.entries()) stores.push({ column: this.outputColumn(i), value });
      const nodes = postOrder(stores.map(({ value }) => value));
      return { stores, nodes, row: nodes.filter((node) => node.op === "parameter" && !this.fixed.has(node.data)) };
    });
  }

  /** The byte offset of an input's or a state's column. */
  column(leaf: Expr): number {
    return (this.columns.get(leaf) as number) * COLUMN;
  }

  outputColumn(index: number): number {
    return (this.inputs.length + index) * COLUMN;
  }

  /** All that the compiled code depends on, and none of the parameters' values. */
  shape(): string {
    const stages = this.stages.map(({ stores, nodes }) => {
      const places = new Map(nodes.map((node, place) => [node, place]));
      const code = nodes.map((node) => {
        const place = this.columns.get(node) ?? this.fixed.get(node.data);
        const detail = place ?? (node.op === "parameter" ? "" : node.data);
        return `${node.op}${detail}(${node.args.map((arg) => places.get(arg))})`;
      });
      return `${code.join("")}${stores.map(({ column, value }) => `${column}=${places.get(value)}`)}`;
    });
    return `${this.bytes} ${stages.join(";")}`;
  }
}
