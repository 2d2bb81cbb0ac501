import { Expr, select } from "../graph/expr.js";
import type { Reversed, ReverseStage } from "../graph/reverse.js";
import { postOrder, rewrite, withArgs } from "../graph/traverse.js";
import { Routine } from "../kernel/routine.js";

/** Stands for 1 on the paths that count, and 0 on those past them that kernels run on too. */
export const SEED = new Expr("input", [], [Number.NaN]);

/**
 * One stage run backwards, as a routine. Its arguments are the addresses of the step's tape, the adjoint states, the
 * normals' adjoints, the step's parameters, each table that it reads, the parameters' sums, and each table that it adds to.
 */
export class Backward {
  /** The states and inputs on its tape. The correlated normals come first, if it has any of their adjoints. */
  readonly taped: readonly Expr[];
  readonly hasNormals: boolean;
  readonly parameters: readonly Expr[];
  readonly summed: readonly Expr[];
  readonly tables: readonly Expr[];
  readonly isIdle: boolean;
  private readonly roots: readonly Expr[];
  private routine?: Routine;

  /** `normals` are the correlated inputs. */
  constructor(
    readonly stage: ReverseStage,
    private readonly adjoints: Reversed["states"],
    private readonly normals: readonly Expr[],
  ) {
    const { states, leaves, tables } = stage;
    this.roots = [
      ...states.values(),
      ...leaves.values(),
      ...tables.flatMap(({ args, pair }) => [...args.slice(1), ...pair]),
    ];
    const [read, own] = [postOrder(this.roots), new Set([SEED, ...adjoints])];
    this.hasNormals = normals.some((normal) => leaves.has(normal));
    const recorded = read.filter((node) => (node.op === "state" || node.op === "input") && !own.has(node));
    this.taped = [...new Set([...(this.hasNormals ? normals : []), ...recorded])];
    this.parameters = read.filter(({ op }) => op === "parameter");
    this.tables = read.filter(({ op }) => op === "table");
    this.summed = [...leaves.keys()].filter(({ op }) => op === "parameter");
    this.isIdle = this.roots.length === 0;
  }

  /** `stride` is the bytes from one of the tape's columns to the next. */
  routineFor(stride: number): Routine {
    const { states, leaves, tables } = this.stage;
    this.routine ??= new Routine((args) => {
      const given = new Map([[SEED, select(args.isPresent(), 1, 0)]]);
      const bind = (nodes: readonly Expr[], places: readonly { readonly value: Expr }[]): void => {
        for (const [i, node] of nodes.entries()) given.set(node, places[i].value);
      };
      bind(this.taped, args.columns(this.taped.length, stride));
      const [ofStates, ofNormals] = [args.columns(this.adjoints.length), args.columns(this.normals.length)];
      bind(this.adjoints, ofStates);
      bind(this.parameters, args.cells(this.parameters.length));
      for (const table of this.tables) given.set(table, args.table());

      const placed = rewrite(postOrder(this.roots), (node, own) => given.get(node) ?? withArgs(node, own));
      args.sums(this.summed.map((node) => placed(leaves.get(node) as Expr)));
      for (const {
        args: [, position, last],
        pair,
      } of tables)
        args.scatterAdd(args.table(), placed(position), placed(last), [placed(pair[0]), placed(pair[1])]);
      for (const [i, state] of this.adjoints.entries())
        if (states.has(state)) ofStates[i].value = placed(states.get(state) as Expr);
      for (const [i, normal] of this.hasNormals ? this.normals.entries() : [])
        ofNormals[i].value = leaves.has(normal) ? placed(leaves.get(normal) as Expr) : 0;
    });
    return this.routine;
  }
}
