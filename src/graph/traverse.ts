import { Expr } from "./expr.js";

/**
 * The nodes that `roots` need, each after those that `needs` gives for it.
 * It keeps a stack of its own, because a sum over thousands of trades is deeper than the call stack.
 */
export function postOrder(roots: Iterable<Expr>, needs: (node: Expr) => readonly Expr[] = (node) => node.args): Expr[] {
  const order: Expr[] = [];
  const seen = new Set<Expr>();
  const stack: { node: Expr; needed: readonly Expr[]; next: number }[] = [];
  const enter = (node: Expr): void => {
    if (seen.has(node)) return;
    seen.add(node);
    stack.push({ node, needed: needs(node), next: 0 });
  };
  for (const root of roots) {
    enter(root);
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.next < top.needed.length) enter(top.needed[top.next++]);
      else {
        order.push(top.node);
        stack.pop();
      }
    }
  }
  return order;
}

export const byId = (a: Expr, b: Expr): number => a.id - b.id;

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
