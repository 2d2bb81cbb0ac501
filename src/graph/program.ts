import { Expr } from "./expr.js";
import { append, byId, postOrder, rewrite, withArgs } from "./traverse.js";

/** One kind of step: the new values of the states it changes, all in terms of their old values. */
export type Stage = ReadonlyMap<Expr, Expr>;

/** A loop over steps, each of which runs one stage. The first sets every state; the first and last run once. */
export interface Program {
  readonly stages: readonly Stage[];
  /** The stage of each step. */
  readonly sequence: readonly number[];
  /** Worked out in the last step. */
  readonly outputs: readonly Expr[];
  /** States that the caller reads between steps. */
  readonly probes: readonly Expr[];
}

export const newState = (): Expr => new Expr("state");

/** The values that each state is ever given. */
export function assignmentsOf(stages: readonly Stage[]): Map<Expr, Expr[]> {
  const assigned = new Map<Expr, Expr[]>();
  for (const stage of stages) for (const [state, value] of stage) append(assigned, state, value);
  return assigned;
}

/** The arguments that a derivative has to allow for. */
export const unfrozenArgs = ({ op, args }: Expr): readonly Expr[] => (op === "frozen" ? [] : args);

/** Every node that the outputs and probes depend on, through any number of steps, in order. */
export function liveNodes(
  { stages, outputs, probes }: Program,
  argsOf: (node: Expr) => readonly Expr[] = ({ args }) => args,
): Expr[] {
  const assigned = assignmentsOf(stages);
  return postOrder([...outputs, ...probes], (node) => (node.op === "state" && assigned.get(node)) || argsOf(node)).sort(
    byId,
  );
}

/** The indices of the inputs among `nodes`, in increasing order. */
export const inputsAmong = (nodes: readonly Expr[]): number[] =>
  [...new Set(nodes.filter(({ op }) => op === "input").map(({ data }) => data[0]))].sort((a, b) => a - b);

/** Follows a change forwards through a program's live nodes. */
export class Flow {
  readonly nodes: readonly Expr[];
  private readonly users = new Map<Expr, Expr[]>();

  constructor(readonly program: Program) {
    this.nodes = liveNodes(program);
    for (const node of this.nodes) for (const arg of node.args) append(this.users, arg, node);
    const live = new Set(this.nodes);
    for (const stage of program.stages) {
      for (const [state, value] of stage) if (live.has(state)) append(this.users, value, state);
    }
  }

  /** The sources and all that depends on them by way of nodes that `passes`, in order. */
  downstream(sources: Iterable<Expr>, passes: (node: Expr) => boolean = () => true): Expr[] {
    return postOrder(sources, (node) => this.users.get(node)?.filter(passes) ?? []).sort(byId);
  }

  /** All that depends on an input. */
  random(): Set<Expr> {
    return new Set(this.downstream(this.nodes.filter(({ op }) => op === "input")));
  }

  /** The program with a shadow beside each state among `nodes`, and with the shadows of its outputs as outputs. */
  shadowed(nodes: readonly Expr[], shadow: (node: Expr) => Expr): Program {
    const states = new Set(nodes.filter(({ op }) => op === "state"));
    const stages = this.program.stages.map((stage) => {
      const extended = new Map(stage);
      for (const [state, value] of stage) if (states.has(state)) extended.set(shadow(state), shadow(value));
      return extended;
    });
    return { ...this.program, stages, outputs: this.program.outputs.map(shadow) };
  }

  /** The same program on other parameters or inputs. It shares whatever they do not reach. */
  substitute(leaves: ReadonlyMap<Expr, Expr>, passes?: (node: Expr) => boolean): Program {
    const reached = this.downstream(leaves.keys(), passes);
    const shadow = rewrite(reached, (node, args) =>
      node.op === "state" ? newState() : (leaves.get(node) ?? withArgs(node, args)),
    );
    return this.shadowed(reached, shadow);
  }
}

/** Runs variants of one program side by side. `outputs` may use the outputs of any of them. */
export function join(variants: readonly Program[], outputs: readonly Expr[]): Program {
  const stages = variants[0].stages.map((_, index) => {
    const joined = new Map<Expr, Expr>();
    for (const variant of variants) for (const [state, value] of variant.stages[index]) joined.set(state, value);
    return joined;
  });
  return { ...variants[0], stages, outputs };
}
