import { RULES } from "./differentiate.js";
import { type Expr, expr, type Op, rarely, select, sum } from "./expr.js";
import { Flow, liveNodes, newState, type Program, type Stage } from "./program.js";
import { append, postOrder, rareGuards } from "./traverse.js";

/** What one path adds to the adjoints of two neighbouring entries of a table. */
export interface TableAdjoint {
  /** The arguments of the lookup: the table, the position and the last position. */
  readonly args: readonly Expr[];
  readonly pair: [Expr, Expr];
}

/** One stage run backwards, in terms of the states before it, its inputs, and the adjoint states after it. */
export interface ReverseStage {
  /** The new value of each adjoint state that changes. */
  readonly states: Stage;
  /** What a path adds to the adjoint of each parameter, and the adjoint of each input. */
  readonly leaves: ReadonlyMap<Expr, Expr>;
  readonly tables: readonly TableAdjoint[];
}

export interface Reversed {
  /** Each holds the output's derivative by one of the program's states. The last stage sets them all. */
  readonly states: readonly Expr[];
  readonly stages: readonly ReverseStage[];
}

/** Whether a derivative goes through an argument: not through a condition, or a position in a table. */
const carries = ({ op }: Expr, slot: number): boolean =>
  op in RULES && (op === "lookup" ? slot === 0 : slot > 0 || !["and", "select", "rarely"].includes(op));

export const carryingArgs = (node: Expr): Expr[] => node.args.filter((_, slot) => carries(node, slot));

/** These pass on only some paths' values, so what leads up to them may be NaN on the others. */
const CHOICES: readonly Op[] = ["and", "select", "rarely", "min", "max"];
const LINEAR: readonly Op[] = ["add", "sub", "neg", "abs", ...CHOICES];

/** A node's part of the adjoint of one of its arguments. A scalar operation's forward rule is its own transpose. */
function contribution(node: Expr, slot: number, adjoint: Expr): Expr {
  const tangents = node.args.map((_, each) => (each === slot ? adjoint : undefined));
  return RULES[node.op === "rarely" ? "select" : node.op]?.(node, node.args, tangents) as Expr;
}

/** Takes the adjoints of some nodes back to the leaves, through the nodes that are `active`. */
function backPropagate(seeds: readonly (readonly [node: Expr, adjoint: Expr])[], active: ReadonlySet<Expr>) {
  const roots = seeds.map(([node]) => node);
  const guards = rareGuards(roots);
  /** By node, and then by the condition of the rare branch that they come out of. */
  const parts = new Map<Expr, Map<Expr | undefined, Expr[]>>();
  const add = (node: Expr, part: Expr, guard?: Expr): void => {
    if (!parts.has(node)) parts.set(node, new Map());
    append(parts.get(node) as Map<Expr | undefined, Expr[]>, guard === guards.get(node) ? undefined : guard, part);
  };
  for (const [node, adjoint] of seeds) add(node, adjoint);

  const finite = new Set(roots);
  const [leaves, tables] = [new Map<Expr, Expr>(), new Map<string, TableAdjoint>()];
  for (const node of postOrder(roots, (each) => carryingArgs(each).filter((arg) => active.has(arg))).reverse()) {
    const own = [...(parts.get(node) ?? [])];
    let adjoint = sum(own.map(([guard, terms]) => (guard ? rarely(guard, sum(terms), 0) : sum(terms))));
    if (node.args.length === 0) leaves.set(node, adjoint);
    if (node.op === "lookup") {
      const key = node.args.map(({ id }) => id).join();
      const table = tables.get(key) ?? { args: node.args, pair: [expr(0), expr(0)] };
      if (guards.has(node)) adjoint = rarely(guards.get(node) as Expr, adjoint, 0);
      table.pair[node.data[0]] = table.pair[node.data[0]].add(adjoint);
      tables.set(key, table);
      continue;
    }
    for (const [slot, arg] of node.args.entries()) {
      if (!carries(node, slot) || !active.has(arg)) continue;
      const entersBranch = node.op === "rarely" && slot === 1 && !guards.has(node);
      if (finite.has(node) && !CHOICES.includes(node.op)) finite.add(arg);
      const part = entersBranch && guards.has(arg) && arg.args.length > 0 ? adjoint : contribution(node, slot, adjoint);
      const isSafe = finite.has(node) || LINEAR.includes(node.op) || (node.op === "mul" && node.args[1 - slot].uniform);
      // An adjoint of 0 must stay 0, whatever it is multiplied by.
      add(
        arg,
        isSafe ? part : select(adjoint.eq(0).not(), part, 0),
        entersBranch && guards.has(arg) ? node.args[0] : guards.get(node),
      );
    }
  }
  for (const [leaf, adjoint] of leaves)
    if (guards.has(leaf)) leaves.set(leaf, rarely(guards.get(leaf) as Expr, adjoint, 0));
  return { leaves, tables: [...tables.values()] };
}

/**
 * Reverse mode: the stages that take the derivative of a program's first output, times `seed`, back to the `moving`
 * parameters, tables and inputs.
 */
export function reverse(program: Program, moving: Iterable<Expr>, seed: Expr): Reversed {
  const [output] = program.outputs;
  const useful = new Set(liveNodes({ ...program, outputs: [output], probes: [] }, carryingArgs));
  const reached = new Flow(program).downstream(moving, (node) => useful.has(node));
  const active = new Set(reached.filter((node) => useful.has(node)));
  const adjoints = new Map([...active].filter(({ op }) => op === "state").map((state) => [state, newState()]));

  const stages = program.stages.map((stage, index): ReverseStage => {
    const isLast = index === program.sequence.at(-1);
    const seeds = isLast
      ? [[output, seed] as const]
      : [...stage].flatMap(([state, value]) =>
          adjoints.has(state) ? [[value, adjoints.get(state) as Expr] as const] : [],
        );
    const { leaves, tables } = backPropagate(
      seeds.filter(([node]) => active.has(node)),
      active,
    );
    const states = new Map<Expr, Expr>();
    for (const [state, adjoint] of adjoints) {
      const next = (isLast || stage.has(state) ? expr(0) : adjoint).add(leaves.get(state) ?? 0);
      if (next !== adjoint) states.set(adjoint, next);
      leaves.delete(state);
    }
    return { states, leaves, tables };
  });
  return { states: [...adjoints.values()], stages };
}
