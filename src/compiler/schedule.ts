import type { Expr } from "./expr.js";
import { postOrder } from "./graph.js";
import type { Store } from "./layout.js";

/** The optimising compiler's time grows faster than a function's length, so a long stage becomes several passes. */
const PASS_LENGTH = 600;

/** A value to work out, and the values it reads that are neither uniform nor inside its own rare branch. */
export interface Work {
  readonly node: Expr;
  readonly reads: readonly Expr[];
  readonly store?: Store;
}

export interface Schedule {
  /** Each is one straight-line loop over the block. */
  readonly passes: readonly (readonly Work[])[];
  /** The spare column of each value that one pass leaves for a later one. */
  readonly spills: ReadonlyMap<Expr, number>;
  readonly spareColumns: number;
}

/** The nodes that matter only in rare branches on one and the same condition. */
function rareNodes(stores: readonly Store[]): Set<Expr> {
  const ALWAYS = null;
  const guards = new Map<Expr, Expr | typeof ALWAYS>(stores.map(({ value }) => [value, ALWAYS]));
  for (const node of postOrder(guards.keys()).reverse()) {
    const own = guards.get(node) ?? ALWAYS;
    for (const [slot, arg] of node.args.entries()) {
      const guard = own ?? (node.op === "rarely" && slot === 1 ? node.args[0] : ALWAYS);
      guards.set(arg, guards.has(arg) && guards.get(arg) !== guard ? ALWAYS : guard);
    }
  }
  return new Set([...guards].filter(([node, guard]) => guard && node.op !== "state").map(([node]) => node));
}

function orderWork(stores: readonly Store[]): Work[] {
  const rare = rareNodes(stores);
  const isShared = (node: Expr): boolean => !node.uniform && !rare.has(node);
  const readsOf = (node: Expr): Expr[] =>
    node.op === "rarely"
      ? postOrder(node.args, (arg) => (rare.has(arg) ? arg.args : [])).filter(isShared)
      : node.args.filter(isShared);

  const work: Work[] = [];
  const done = new Set<Expr>();
  const isRead = new Set(postOrder(stores.map(({ value }) => value)));
  for (const store of stores) {
    // A state's old value is fetched before its column is overwritten.
    const roots = [store.value, ...(store.state && isRead.has(store.state) ? [store.state] : [])].filter(isShared);
    for (const node of postOrder(roots, (next) => (done.has(next) ? [] : readsOf(next)))) {
      if (!done.has(node)) work.push({ node, reads: readsOf(node) });
      done.add(node);
    }
    work.push({ node: store.value, reads: [store.value].filter(isShared), store });
  }
  return work;
}

export function schedule(stores: readonly Store[]): Schedule {
  const work = orderWork(stores);
  const passes: Work[][] = [];
  for (let start = 0; start < work.length; start += PASS_LENGTH) passes.push(work.slice(start, start + PASS_LENGTH));

  const lastRead = new Map<Expr, number>();
  for (const [index, pass] of passes.entries()) {
    for (const { reads } of pass) for (const node of reads) lastRead.set(node, index);
  }

  const spills = new Map<Expr, number>();
  const free: number[] = [];
  const freedAfter: number[][] = passes.map(() => []);
  let spareColumns = 0;
  for (const [index, pass] of passes.entries()) {
    for (const { node, store } of pass) {
      const last = lastRead.get(node) ?? index;
      if (store || last <= index) continue;
      const column = free.pop() ?? spareColumns++;
      spills.set(node, column);
      freedAfter[last].push(column);
    }
    free.push(...freedAfter[index]);
  }
  return { passes, spills, spareColumns };
}
