import { type Condition, type Expr, expr, frozen, interpolate, select } from "./expr.js";
import { type Flow, liveNodes, newState, type Program, unfrozenArgs } from "./program.js";
import { rareGuards, rewrite, withArgs } from "./traverse.js";

// A derivative along a path cannot see a jump. So for derivatives each comparison holds to a degree, which rises from 0
// to 1 along a narrow ramp, and each choice blends its two values by that degree (Savine, 2016). Off the ramps, nothing changes.

/** Over a comparison's gap: where its degree leaves 0, and 1 over the distance from there to where it reaches 1. */
export interface Ramp {
  readonly start: Expr;
  readonly slope: Expr;
}

export const isByOdds = ({ data }: Expr): boolean => data.length > 0;

/** A comparison holds where this is above 0. */
export function gapOf(comparison: Expr, [a, b]: readonly Expr[] = comparison.args): Expr {
  return isByOdds(comparison) ? b.sub(a).div(a.add(b).sub(a.mul(b).mul(2)).max(1e-300)) : b.sub(a);
}

/** The decisions that make an output jump. Those of rare branches are a model's own, and are left to it. */
function jumpsOf(program: Program, mayFlip: (node: Expr) => boolean): Expr[] {
  const nodes = liveNodes(program, unfrozenArgs);
  const rare = rareGuards([...program.stages.flatMap((stage) => [...stage.values()]), ...program.outputs]);
  const guards = new Set(nodes.flatMap(({ op, args }) => (op === "rarely" ? [args[0]] : [])));
  for (const { op, args } of guards) if (op === "or" || op === "and") for (const arg of args) guards.add(arg);
  return nodes.filter(
    (node) => ["lt", "le", "eq", "floor"].includes(node.op) && !rare.has(node) && !guards.has(node) && mayFlip(node),
  );
}

/** The same program, with each jump that depends on both the draws and the `moving` leaves written as < or ≤. */
export function withComparisons(flow: Flow, moving: Iterable<Expr>): { program: Program; comparisons: Expr[] } {
  const [random, moved] = [flow.random(), new Set(flow.downstream(moving))];
  const jumps = new Set(jumpsOf(flow.program, (node) => random.has(node) && moved.has(node)));
  const comparisons: Expr[] = [];
  const noted = (comparison: Expr): Condition => comparisons[comparisons.push(comparison) - 1];
  const rewritten = rewrite(flow.nodes, (node, args) => {
    const [a, b, last] = args;
    if (node.op === "lookup" && jumps.has(node.args[1]) && node.data[0] === 0)
      return interpolate([a], b.clamp(0, last))[0];
    if (!jumps.has(node)) return withArgs(node, args);
    if (node.op === "eq") return noted(a.le(b)).and(noted(b.le(a)));
    if (node.op !== "floor") return noted(withArgs(node, args));
    const nearest = frozen(a.add(0.5).floor());
    return select(noted(nearest.le(a)), nearest, nearest.sub(1));
  });
  const { stages, outputs } = flow.program;
  const live = new Set(flow.nodes);
  const program = {
    ...flow.program,
    stages: stages.map(
      (stage) => new Map([...stage].flatMap(([state, value]) => (live.has(state) ? [[state, rewritten(value)]] : []))),
    ),
    outputs: outputs.map(rewritten),
  };
  return { program, comparisons };
}

const isCondition = (node: Expr): boolean =>
  ["lt", "le", "eq", "not", "or"].includes(node.op) ||
  (node.op === "frozen" && isCondition(node.args[0])) ||
  ((node.op === "and" || node.op === "select") && isCondition(node.args[1]));

/** A branch that is not taken may have no finite value to blend with. */
const finiteOrZero = (value: Expr): Expr => select(frozen(value.abs().lt(1e100)), value, 0);

/** The program on these ramps. It shares whatever they do not reach. */
export function smoothed(flow: Flow, ramps: ReadonlyMap<Expr, Ramp>): Program {
  const reached = flow.downstream(ramps.keys());
  const degrees = new Map<Expr, Expr>();
  const indicator = (condition: Condition): Expr => select(condition, 1, 0);
  const shadow = rewrite(reached, (node, args) => {
    if (node.op === "state") return newState();
    const [hard, ramp] = [withArgs(node, args), ramps.get(node)];
    if (ramp) degrees.set(node, expr(0).max(gapOf(node, args).sub(ramp.start).mul(ramp.slope)).min(1));
    if (node.op === "frozen" || !node.args.some((arg) => degrees.has(arg))) return hard;

    const degree = (slot: number): Expr => degrees.get(node.args[slot]) ?? indicator(args[slot]);
    if (!isCondition(node)) {
      const rise = finiteOrZero(args[1].sub(args[2] ?? 0));
      return hard.add(degree(0).sub(indicator(args[0])).mul(rise));
    }
    if (node.op === "not") degrees.set(node, expr(1).sub(degree(0)));
    if (node.op === "and") degrees.set(node, degree(0).mul(degree(1)));
    if (node.op === "or")
      degrees.set(
        node,
        expr(1).sub(
          expr(1)
            .sub(degree(0))
            .mul(expr(1).sub(degree(1))),
        ),
      );
    if (node.op === "select") degrees.set(node, degree(1).sub(degree(2)).mul(degree(0)).add(degree(2)));
    return hard;
  });
  return flow.shadowed(reached, shadow);
}
