import type { Expr } from "../graph/expr.js";

/** Where a program's derivatives lie in one vector: by each entry of the factors' correlation, and then of each parameter. */
export class GradientLayout {
  readonly size: number;
  private readonly offsets = new Map<Expr, number>();

  constructor(
    readonly factors: number,
    parameters: Iterable<Expr>,
  ) {
    let size = factors ** 2;
    for (const node of parameters) {
      this.offsets.set(node, size);
      size += node.data.length;
    }
    this.size = size;
  }

  has(node: Expr): boolean {
    return this.offsets.has(node);
  }

  ofParameter(node: Expr): number {
    return this.offsets.get(node) as number;
  }

  /** An entry and its mirror count apart. */
  ofCorrelation(row: number, column: number): number {
    return row * this.factors + column;
  }
}

/** Takes a program's gradient back to the derivatives that were asked for. */
export interface PullBack {
  readonly layout: GradientLayout;
  readonly outputs: number;
  /** The parameters, tables and inputs that any of them moves. */
  readonly moving: ReadonlySet<Expr>;
  apply(gradient: Float64Array): Float64Array;
}
