import type { Expr, Op } from "./expr.js";
import type { Program, Stage } from "./program.js";
import { postOrder } from "./traverse.js";

/** A path on which each flag has its value can pay nothing more: no later draw changes its outputs. */
export interface Absorption {
  readonly flags: ReadonlyMap<Expr, number>;
  /** The states that its outputs are then worked out from. They no longer change. */
  readonly kept: ReadonlySet<Expr>;
}

/** A node's value if it is known, and otherwise the node that it equals. A condition that fails is 0. */
type Folded = number | true | Expr;

/** Nodes to visit in all, so that looking costs little beside compiling. */
const BUDGET = 200_000;

const ON_NUMBERS: Partial<Record<Op, (a: number, b: number) => number | true>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  neg: (a) => -a,
  abs: Math.abs,
  min: Math.min,
  max: Math.max,
  lt: (a, b) => a < b || 0,
  le: (a, b) => a <= b || 0,
  eq: (a, b) => a === b || 0,
};

/** Nothing times 0 is taken to be infinite. */
const IDENTITIES: Partial<Record<Op, (a: Folded, b: Folded, c: Folded) => Folded | false>> = {
  add: (a, b) => (a === 0 ? b : b === 0 && a),
  sub: (a, b) => b === 0 && a,
  mul: (a, b) => (a === 0 || b === 0 ? 0 : a === 1 ? b : b === 1 && a),
  div: (a) => a === 0 && 0,
  and: (a, b) => (a === 0 || b === 0 ? 0 : a === true ? b : b === true && a),
  or: (a, b) => a === true || b === true || (a === 0 ? b : b === 0 && a),
  not: (a) => a === 0 || (a === true && 0),
  frozen: (a) => a,
  select: (a, b, c) => (a === true || b === c ? b : a === 0 && c),
  rarely: (a, b, c) => (a === true || b === c ? b : a === 0 && c),
};

const knownValue = ({ op, data }: Expr): number | undefined =>
  op === "constant" || (op === "parameter" && data.length === 1) ? data[0] : undefined;

function fold(nodes: readonly Expr[], flags: ReadonlyMap<Expr, number>): (node: Expr) => Folded {
  const folded = new Map<Expr, Folded>();
  const read = (node: Expr): Folded => folded.get(node) ?? flags.get(node) ?? node;
  for (const node of nodes) {
    const [a, b, c] = node.args.map(read);
    const areNumbers = typeof a === "number" && (b === undefined || typeof b === "number");
    const value =
      knownValue(node) ??
      (areNumbers ? ON_NUMBERS[node.op]?.(a, b as number) : undefined) ??
      IDENTITIES[node.op]?.(a, b, c);
    if (value !== undefined && value !== false) folded.set(node, value);
  }
  return read;
}

/** The number that a choice may set a state to. */
function chosenValue(value: Expr): number | undefined {
  if (value.op === "and") return 0;
  // A choice that has been smoothed has a correction added to it.
  if (value.op === "add" && value.args[0].op === "select") return chosenValue(value.args[0]);
  return value.op === "select"
    ? (knownValue(value.args[1]) ?? knownValue(value.args[2]) ?? chosenValue(value.args[2]))
    : undefined;
}

/** Gives a program's assignments between its first and last steps, and a test of flags against them. */
function settler({ stages, sequence, outputs }: Program) {
  const middle: Stage[] = [...new Set(sequence.slice(1, -1))].map((stage) => stages[stage]);
  const assignments = middle.flatMap((stage) => [...stage]);
  const nodes = postOrder([...assignments.map(([, value]) => value), ...outputs]);
  let visited = 0;

  /** The most of the flags that keep each other's values, if they settle the outputs. */
  function settledBy(candidates: ReadonlyMap<Expr, number>): Absorption | undefined {
    visited += nodes.length;
    if (visited > BUDGET) return undefined;
    const read = fold(nodes, candidates);
    const flags = new Map(candidates);
    for (const [state, value] of assignments) if (read(value) !== read(state)) flags.delete(state);
    if (flags.size < candidates.size) return settledBy(flags);

    const unknown = (from: readonly Expr[]): Expr[] => from.map(read).filter((each) => typeof each === "object");
    const needed = postOrder(unknown(outputs), ({ args }) => unknown(args));
    const kept = new Set(needed.filter(({ op }) => op === "state"));
    const moves = assignments.some(([state, value]) => kept.has(state) && read(value) !== state);
    return moves || needed.some(({ op }) => op === "input") ? undefined : { flags, kept };
  }

  return { assignments, settledBy };
}

/** Whether no draw changes a program's outputs, as with a note that was called before today. */
export function isSettledAtStart(program: Program): boolean {
  const [start] = program.stages;
  const read = fold(postOrder(start.values()), new Map());
  const known = [...start].flatMap(([state, value]) =>
    typeof read(value) === "number" ? [[state, read(value) as number] as const] : [],
  );
  return settler(program).settledBy(new Map(known)) !== undefined;
}

/** Finds flags, such as a note's `alive` or a barrier's chance of survival, by folding constants through the program. */
export function absorptionOf(program: Program): Absorption | undefined {
  const { assignments, settledBy } = settler(program);
  const chosen = new Map(
    assignments.flatMap(([state, value]) =>
      chosenValue(value) === undefined ? [] : [[state, chosenValue(value) as number]],
    ),
  );
  const others = assignments.filter(([state]) => !chosen.has(state)).map(([state]) => [state, 0] as const);
  let best = settledBy(new Map([...others, ...chosen]));
  // Fewer flags are met sooner. Those that a choice sets are the likeliest to be needed, and are tried last.
  for (const state of best?.flags.keys() ?? []) {
    const fewer = new Map(best?.flags);
    if (fewer.delete(state)) best = settledBy(fewer) ?? best;
  }
  return best?.flags.size ? best : undefined;
}
