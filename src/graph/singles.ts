import { apply, Expr } from "./expr.js";

// A path's 64 bits as two numbers in single precision, which halves the work where that is enough.

type Operand = Expr | number;

/** The same 32 bits in both halves. */
export const words = (word: number): Expr => new Expr("bits", [], [word | 0, word | 0]);

export const singles = (value: Operand): Expr =>
  typeof value === "number" ? words(new Int32Array(Float32Array.of(value).buffer)[0]) : value;

export const add = (a: Expr, b: Operand): Expr => apply("addSingles", a, singles(b));
export const sub = (a: Expr, b: Operand): Expr => apply("subSingles", a, singles(b));
export const mul = (a: Expr, b: Operand): Expr => apply("mulSingles", a, singles(b));
export const div = (a: Expr, b: Operand): Expr => apply("divSingles", a, singles(b));
export const sqrt = (x: Expr): Expr => apply("sqrtSingles", x);

/** From two signed 32-bit integers. */
export const fromIntegers = (x: Expr): Expr => apply("toSingles", x);

/** The low half, as a double. */
export const widen = (x: Expr): Expr => apply("widen", x);

/** c₀ + c₁x + c₂x² + … */
export const polynomial = (x: Expr, coefficients: readonly number[]): Expr =>
  coefficients.map(singles).reduceRight((higher, coefficient) => add(mul(higher, x), coefficient));
