import { Expr } from "./expr.js";

interface Frame {
  readonly needed: readonly Expr[];
  next: number;
  readonly node?: Expr;
  readonly below?: Frame;
}

let traversals = 0;

const argsOf = (node: Expr): readonly Expr[] => node.args;

/**
 * The nodes that `roots` need, each after those that `needs` gives for it.
 * It keeps its own stack, because a sum over thousands of trades is deeper than the call stack.
 */
export function postOrder(roots: Iterable<Expr>, needs: (node: Expr) => readonly Expr[] = argsOf): Expr[] {
  const visit = ++traversals;
  const order: Expr[] = [];
  let top: Frame | undefined = { needed: [...roots], next: 0, node: undefined, below: undefined };
  while (top) {
    if (top.next === top.needed.length) {
      if (top.node) order.push(top.node);
      top = top.below;
      continue;
    }
    const node: Expr = top.needed[top.next++];
    if (node.visit !== visit) top = { needed: needs(node), next: 0, node, below: top };
    node.visit = visit;
  }
  if (traversals !== visit) throw new Error("A traversal was started within another.");
  return order;
}

export const byId = (a: Expr, b: Expr): number => a.id - b.id;

/** Gives each node's place among `nodes`, or −1, until it is called again. */
export function placesOf(nodes: readonly Expr[]): (node: Expr) => number {
  for (let place = 0; place < nodes.length; place++) nodes[place].place = place;
  return (node) => (nodes[node.place] === node ? node.place : -1);
}

export const withArgs = (node: Expr, args: readonly Expr[]): Expr =>
  args.every((arg, i) => arg === node.args[i]) ? node : new Expr(node.op, args, node.data);

/** Passes `nodes`, which are in order, through `rule`, each with its arguments already rewritten. */
export function rewrite(nodes: readonly Expr[], rule: (node: Expr, args: Expr[]) => Expr): (node: Expr) => Expr {
  const done = new Map<Expr, Expr>();
  const rewritten = (node: Expr): Expr => done.get(node) ?? node;
  for (const node of nodes) done.set(node, rule(node, node.args.map(rewritten)));
  return rewritten;
}

/** Appends to the list under `key`. */
export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** The nodes that matter only in rare branches on one and the same condition, each with that condition. */
export function rareGuards(roots: readonly Expr[]): Map<Expr, Expr> {
  const ALWAYS = null;
  const guards = new Map<Expr, Expr | typeof ALWAYS>(roots.map((root) => [root, ALWAYS]));
  for (const node of postOrder(roots).reverse()) {
    const own = guards.get(node) ?? ALWAYS;
    for (const [slot, arg] of node.args.entries()) {
      const guard = own ?? (node.op === "rarely" && slot === 1 ? node.args[0] : ALWAYS);
      guards.set(arg, guards.has(arg) && guards.get(arg) !== guard ? ALWAYS : guard);
    }
  }
  for (const [node, guard] of guards) if (guard === ALWAYS) guards.delete(node);
  return guards as Map<Expr, Expr>;
}
