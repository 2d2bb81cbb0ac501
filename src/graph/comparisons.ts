import { type Condition, type Expr, frozen, interpolate, select } from "./expr.js";
import { type Flow, liveNodes, type Program, unfrozenArgs } from "./program.js";
import { rareGuards, rewrite, withArgs } from "./traverse.js";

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
