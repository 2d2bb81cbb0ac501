import { Expr, expr, type Op, rarely, select, sum } from "./expr.js";
import { type Flow, newState, type Program } from "./program.js";
import { postOrder } from "./traverse.js";

/** Nothing stands for a tangent that is exactly zero, so that it costs nothing. */
type Tangent = Expr | undefined;
type Rule = (node: Expr, args: readonly Expr[], tangents: readonly Tangent[]) => Tangent;

const plus = (...terms: Tangent[]): Expr => sum(terms.filter((term) => term !== undefined));
const density = (x: Expr): Expr =>
  x
    .squared()
    .mul(-0.5)
    .exp()
    .mul(1 / Math.sqrt(2 * Math.PI));
/** Where a root or a log has an infinite slope, its argument has been held at 0 and is not moving. */
const unlessZero = (x: Expr, tangent: Tangent): Tangent => tangent && select(x.eq(0), 0, tangent);

/** An operation that is not listed is flat wherever it is continuous. */
export const RULES: Partial<Record<Op, Rule>> = {
  add: (_, __, [da, db]) => plus(da, db),
  sub: (_, __, [da, db]) => (da && db ? da.sub(db) : (da ?? db?.neg())),
  mul: (_, [a, b], [da, db]) => plus(da?.mul(b), db?.mul(a)),
  div: (y, [, b], [da, db]) => plus(da, db?.mul(y).neg()).div(b),
  neg: (_, __, [da]) => da?.neg(),
  abs: (_, [a], [da]) => da && select(a.lt(0), da.neg(), da),
  sqrt: (y, [a], [da]) => unlessZero(a, da?.mul(0.5).div(y)),
  min: (_, [a, b], [da, db]) => select(b.lt(a), db ?? 0, da ?? 0),
  max: (_, [a, b], [da, db]) => (db ? select(a.lt(b), db, da ?? 0) : da && select(a.ge(b), da, 0)),
  exp: (y, _, [da]) => da?.mul(y),
  log: (_, [a], [da]) => unlessZero(a, da?.div(a)),
  normalCdf: (_, [a], [da]) => da?.mul(density(a)),
  normalQuantile: (y, _, [da]) => da?.div(density(y)),
  lookup: ({ data }, [, ...rest], [dentries]) => dentries && new Expr("lookup", [dentries, ...rest], data),
  and: (_, [condition], [, dyes]) => dyes && select(condition, dyes, 0),
  select: (_, [condition], [, dyes, dno]) => (dyes ?? dno) && select(condition, dyes ?? 0, dno ?? 0),
  rarely: (_, [condition], [, dyes, dno]) => (dyes ?? dno) && rarely(condition, dyes ?? 0, dno ?? 0),
};

const DISCONTINUITIES: readonly Op[] = ["lt", "le", "eq", "floor"];

export const isDiscontinuity = ({ op }: Expr): boolean => DISCONTINUITIES.includes(op);

/** Forward mode: adds the tangent of each of `nodes`, which are in order, to those given. */
function propagate(nodes: readonly Expr[], tangents: Map<Expr, Expr>): (node: Expr) => Expr {
  for (const node of nodes) {
    const ofArgs = node.args.map((arg) => tangents.get(arg));
    const tangent = ofArgs.some(Boolean) ? RULES[node.op]?.(node, node.args, ofArgs) : undefined;
    if (tangent && !tangents.has(node)) tangents.set(node, tangent);
  }
  return (node) => tangents.get(node) ?? expr(0);
}

/** ∂y/∂x within one step, where x is a node that y was built from. */
export const derivative = (y: Expr, x: Expr): Expr =>
  propagate(
    postOrder([y], (node) => (node === x ? [] : node.args)),
    new Map([[x, expr(1)]]),
  )(y);

export interface Differentiated {
  /** Its outputs are the derivatives of the original's. */
  readonly program: Program;
  /** Whether each output is continuous in this direction. The derivative of one that is not is silently wrong. */
  readonly continuous: readonly boolean[];
}

/** Differentiates a program as its parameters move at the given rates. `settled` decisions are taken not to flip. */
export function differentiate(
  flow: Flow,
  rates: ReadonlyMap<Expr, Expr>,
  settled: ReadonlySet<Expr> = new Set(),
): Differentiated {
  const moving = flow.downstream(rates.keys(), ({ op }) => op === "state" || op in RULES);
  const tangents = new Map(rates);
  for (const node of moving) if (node.op === "state") tangents.set(node, newState());
  const program = flow.shadowed(moving, propagate(moving, tangents));

  return {
    program,
    continuous: continuity(flow, (node) => !settled.has(node) && node.args.some((arg) => tangents.has(arg))),
  };
}

/** Whether each output is clear of all the comparisons and other discontinuities that `mayFlip`. */
export function continuity(flow: Flow, mayFlip: (node: Expr) => boolean): boolean[] {
  const jumps = flow.nodes.filter((node) => isDiscontinuity(node) && mayFlip(node));
  const jumping = new Set(flow.downstream(jumps, ({ op }) => op !== "frozen"));
  return flow.program.outputs.map((output) => !jumping.has(output));
}
