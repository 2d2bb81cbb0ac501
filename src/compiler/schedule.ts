import type { Expr, Op } from "./expr.js";
import { append, postOrder } from "./graph.js";
import type { Store } from "./layout.js";

/**
 * Cycles from an operation's arguments to its result, where that is not the usual. Division and roots count as usual:
 * their own unit limits them, and cutting around them measured slower.
 */
const LATENCIES: Partial<Record<Op, number>> = { state: 0, input: 0, frozen: 0, mul: 3, mulBits: 9, lookup: 16 };
const USUAL_LATENCY = 2;
/**
 * A processor overlaps the turns of a loop only while their chains of dependent operations are short. Cutting a step
 * into passes of this depth, in cycles, gains more from that than it costs to hand values on through the L1 cache.
 */
const PASS_DEPTH = 26;
/** A longer pass runs out of registers. */
const PASS_LENGTH = 48;

/**
 * One thing to do, and the values it reads that are neither uniform nor inputs. A branch would be mispredicted too
 * often, so a `rarely` is done in parts: `assume` takes its common value, `mark` lists the paths that need the other,
 * sparse work then visits only those, and `mend` puts the result in.
 */
export type Work = { readonly node: Expr; readonly reads: readonly Expr[]; readonly sparse?: boolean } & (
  | { readonly kind: "compute" | "assume" | "mark" | "mend" }
  | { readonly kind: "store"; readonly column: number }
);

export interface Schedule {
  /** Each is one straight-line loop. */
  readonly passes: readonly (readonly Work[])[];
  /** The spare column of each value that one pass leaves for a later one. */
  readonly spills: ReadonlyMap<Expr, number>;
  readonly spareColumns: number;
}

/** The nodes that matter only in rare branches on one and the same condition. */
export function rareNodes(stores: readonly Store[]): Set<Expr> {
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

const isHeld = (node: Expr): boolean => !node.uniform && node.op !== "input";

function orderWork(stores: readonly Store[]): Work[] {
  const rare = rareNodes(stores);
  const work: Work[] = [];
  const done = new Set<Expr>();
  /** What `roots` still need, in order. */
  const needed = (roots: readonly Expr[]): Expr[] =>
    postOrder(roots, (node) => (done.has(node) || !isHeld(node) ? [] : node.args)).filter(
      (node) => isHeld(node) && !done.has(node),
    );

  const isBranch = (node: Expr): boolean => node.op === "rarely" && !node.uniform && !rare.has(node);
  const nodes = postOrder(stores.map(({ value }) => value));
  const branches = new Map<Expr, Expr[]>();
  for (const node of nodes) if (isBranch(node)) append(branches, node.args[0], node);

  /** Branches on one condition share a list of paths, unless they wait on another branch. */
  function addBranches(condition: Expr): void {
    const all = branches.get(condition) as Expr[];
    const ready = all.filter((node) => !done.has(node) && !needed(node.args).some(isBranch));
    addShared(ready.flatMap(({ args }) => args));
    for (const node of ready) work.push({ kind: "assume", node, reads: [node.args[2]].filter(isHeld) });
    work.push({ kind: "mark", node: condition, reads: [condition].filter(isHeld) });
    needed(ready.map(({ args }) => args[1])).forEach(compute);
    for (const node of ready) {
      work.push({ kind: "mend", node, reads: [node.args[1]].filter(isHeld), sparse: true });
      done.add(node);
    }
  }

  function compute(node: Expr): void {
    work.push({ kind: "compute", node, reads: node.args.filter(isHeld), sparse: rare.has(node) || undefined });
    done.add(node);
  }

  function addShared(roots: readonly Expr[]): void {
    for (const node of needed(roots)) {
      if (done.has(node) || rare.has(node)) continue;
      if (isBranch(node)) addBranches(node.args[0]);
      else compute(node);
    }
  }

  const isRead = new Set(nodes);
  for (const { value, state, column } of stores) {
    // A state's old value is fetched before its column is overwritten.
    addShared(state && isRead.has(state) ? [value, state] : [value]);
    work.push({ kind: "store", node: value, column, reads: [value].filter(isHeld) });
  }
  return work;
}

/** Where to end the pass that begins at `start`: late, and where the fewest values have to be handed on. */
function endOfPass(work: readonly Work[], start: number, lastUse: ReadonlyMap<Expr, number>): number {
  const depths = new Map<Expr, number>();
  const handedOn: number[] = [];
  for (let [end, live] = [start, 0]; end < start + PASS_LENGTH; end++) {
    if (end === work.length || work[end].sparse !== work[start].sparse) return end;
    const { node, reads, kind } = work[end];
    live -= new Set(reads.filter((read) => depths.has(read) && lastUse.get(read) === end)).size;
    if (kind !== "store" && kind !== "mark") {
      const depth = Math.max(0, ...reads.map((read) => depths.get(read) ?? 0)) + (LATENCIES[node.op] ?? USUAL_LATENCY);
      if (depth > PASS_DEPTH && end > start && kind !== "assume") break;
      depths.set(node, depth);
      live++;
    }
    handedOn.push(live);
  }
  return start + handedOn.lastIndexOf(Math.min(...handedOn.slice(Math.floor(handedOn.length * 0.6)))) + 1;
}

export function schedule(stores: readonly Store[]): Schedule {
  const work = orderWork(stores);
  const lastUse = new Map<Expr, number>();
  for (const [index, { reads }] of work.entries()) for (const node of reads) lastUse.set(node, index);

  const passes: Work[][] = [];
  const spills = new Map<Expr, number>();
  const free: number[] = [];
  let spareColumns = 0;
  for (let start = 0, end = 0; start < work.length; start = end) {
    end = endOfPass(work, start, lastUse);
    const pass = work.slice(start, end);
    const outlives = (node: Expr): boolean => (lastUse.get(node) ?? 0) >= end;
    for (const { node, kind } of pass) {
      if ((kind === "compute" || kind === "assume") && outlives(node)) spills.set(node, free.pop() ?? spareColumns++);
    }
    for (const read of new Set(pass.flatMap(({ reads }) => reads))) {
      if (spills.has(read) && !outlives(read)) free.push(spills.get(read) as number);
    }
    passes.push(pass);
  }
  return { passes, spills, spareColumns };
}
