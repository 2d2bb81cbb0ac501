import { type Condition, type Expr, expr, frozen, select } from "../../graph/expr.js";

// JavaScript's meaning of each operator and function, NaN included.

/** The processor's min and max drop a NaN in their second operand. */
const keepingNaN =
  (pick: "min" | "max") =>
  (...args: Expr[]): Expr =>
    args.reduce((a, b) => select(frozen(b.eq(b)), a[pick](b), b));

const truncate = (x: Expr): Expr => select(x.lt(0), x.neg().floor().neg(), x.floor());

function power(base: Expr, exponent: Expr): Expr {
  const size = base.abs().log().mul(exponent).exp();
  const half = exponent.mul(0.5);
  const ofNegative = select(exponent.floor().eq(exponent), select(half.floor().eq(half), size, size.neg()), NaN);
  return select(exponent.eq(0), 1, select(frozen(base.lt(0)), ofNegative, size));
}

/** By repeated squaring, which is exact where the result fits a double. */
export function wholePower(base: Expr, exponent: number): Expr {
  if (exponent < 2) return exponent === 1 ? base : expr(1);
  return wholePower(base.squared(), exponent >> 1).mul(exponent % 2 === 1 ? base : 1);
}

export const isTruthy = (x: Expr): Condition => x.abs().gt(0);

export const ARITHMETIC = new Map<string, (a: Expr, b: Expr) => Expr>([
  ["+", (a, b) => a.add(b)],
  ["-", (a, b) => a.sub(b)],
  ["*", (a, b) => a.mul(b)],
  ["/", (a, b) => a.div(b)],
  ["%", (a, b) => a.sub(truncate(a.div(b)).mul(b))],
  ["**", power],
]);

export const COMPARISONS = new Map<string, (a: Expr, b: Expr) => Condition>([
  ["<", (a, b) => a.lt(b)],
  ["<=", (a, b) => a.le(b)],
  [">", (a, b) => a.gt(b)],
  [">=", (a, b) => a.ge(b)],
  ["==", (a, b) => a.eq(b)],
  ["===", (a, b) => a.eq(b)],
  ["!=", (a, b) => a.eq(b).not()],
  ["!==", (a, b) => a.eq(b).not()],
]);

/** A function without an arity takes one argument or more. */
export const FUNCTIONS = new Map<string, { arity?: number; apply: (...args: Expr[]) => Expr }>([
  ["min", { apply: keepingNaN("min") }],
  ["max", { apply: keepingNaN("max") }],
  ["abs", { arity: 1, apply: (x) => x.abs() }],
  ["exp", { arity: 1, apply: (x) => x.exp() }],
  ["log", { arity: 1, apply: (x) => x.log() }],
  ["sqrt", { arity: 1, apply: (x) => x.sqrt() }],
  ["pow", { arity: 2, apply: power }],
]);
