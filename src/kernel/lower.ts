import { bits, xor } from "../graph/bits.js";
import { Expr, expr, type Op, type Transcendental } from "../graph/expr.js";
import { postOrder, rewrite, withArgs } from "../graph/traverse.js";
import { FUNCTIONS } from "./functions.js";

/** What no back end has an instruction for. */
const EXPANSIONS: Partial<Record<Op, (x: Expr) => Expr>> = {
  neg: (x) => xor(x, bits(1n << 63n)),
  abs: (x) => x.and(bits((1n << 63n) - 1n)),
  not: (x) => xor(x, bits(-1n)),
  frozen: (x) => x,
};

/** Adding this leaves eight times a whole number in the low 32 bits. */
const TO_BYTES = 2 ** 49;

/** A position as a byte offset from 0 to 8 × `last`, whatever its value: `max` keeps its 0 against a NaN. */
export const clampedOffset = (position: Expr, last: Expr): Expr =>
  expr(0).max(position).min(expr(0).max(last)).add(TO_BYTES);

/** Gives each of the roots in operations that every back end has. */
export function lower(roots: readonly Expr[]): (root: Expr) => Expr {
  const offsets = new Map<string, Expr>();
  const expanded = rewrite(postOrder(roots), (node, args) => {
    if (node.op !== "lookup") return FUNCTIONS[node.op as Transcendental]?.(args[0]) ?? withArgs(node, args);
    const [entries, position, last] = args;
    const key = `${position.id} ${last.id}`;
    if (!offsets.has(key)) offsets.set(key, clampedOffset(position, last));
    return new Expr("fetch", [entries, offsets.get(key) as Expr], node.data);
  });
  const lowered = rewrite(
    postOrder(roots.map(expanded)),
    (node, args) => EXPANSIONS[node.op]?.(args[0]) ?? withArgs(node, args),
  );
  return (root) => lowered(expanded(root));
}
