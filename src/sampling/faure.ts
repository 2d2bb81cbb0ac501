import { apply, type Expr, expr, input, sum } from "../compiler/expr.js";
import { heap } from "../compiler/heap.js";
import { Kernel } from "../compiler/kernel.js";
import { fromBits, shiftRight } from "../compiler/lower.js";
import { Tracer } from "../compiler/tracer.js";
import type { Sequence } from "./sequence.js";

const BASES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31];
const [INDEX, KEY] = [0, 1];

/** Steele, Lea and Flood's (2014) SplitMix finaliser, on a double's bits. */
function hash(bits: Expr): Expr {
  const fold = (x: Expr, shift: number): Expr => apply("xor", x, shiftRight(x, shift));
  const once = apply("mulBits", fold(bits, 30), fromBits(0xbf58476d1ce4e5b9n));
  return fold(apply("mulBits", fold(once, 27), fromBits(0x94d049bb133111ebn)), 31);
}

const uniform = (bits: Expr): Expr =>
  shiftRight(bits, 12)
    .or(1)
    .sub(1 - 2 ** -53);

/** The power of Pascal's triangle, modulo the base, that turns an index's digits into a coordinate's (Faure, 1982). */
function generator(power: number, base: number, size: number): number[][] {
  const rows = Array.from({ length: size }, () => new Array<number>(size).fill(0));
  rows[0][0] = 1;
  for (let column = 1; column < size; column++) {
    for (const [i, row] of rows.entries())
      row[column] = (power * row[column - 1] + (rows[i - 1]?.[column - 1] ?? 0)) % base;
  }
  return rows;
}

/** Step 0 splits the indices into digits. Step d + 1 leaves dimension d in the probe. */
function faureKernel(dimensions: number, points: number): Kernel {
  const prime = BASES.find((candidate) => candidate >= dimensions) as number;
  let size = 1;
  while (prime ** size < points) size++;
  const generators = Array.from({ length: dimensions + 1 }, (_, step) => generator(step - 1, prime, size));

  const tracer = new Tracer(generators);
  const base = tracer.number(prime);
  const inverse = expr(1).div(base);
  // The half keeps an exact multiple from rounding down.
  const quotient = (n: Expr): Expr => n.add(0.5).mul(inverse).floor();
  const remainder = (n: Expr): Expr => n.sub(quotient(n).mul(base));

  let rest = input(INDEX);
  const digits = Array.from({ length: size }, () => {
    const digit = tracer.variable(remainder(rest));
    rest = quotient(rest);
    return digit;
  });
  const coordinate = tracer.variable(0);

  tracer.on([...generators.keys()].slice(1), () => {
    let [prefix, cell, value] = [hash(input(KEY)), expr(1), expr(0)];
    for (let i = 0; i < size; i++) {
      const terms = digits.slice(i).map((digit, k) => digit.value.mul(tracer.perStep((rows) => rows[i][i + k])));
      const digit = remainder(sum(terms));
      // A random affine map for each run of leading digits has the variance of Owen's scrambling (Matoušek, 1998).
      const draw = uniform(prefix).mul(base);
      const slope = draw.sub(draw.floor()).mul(base.sub(1)).floor().add(1);
      cell = cell.mul(inverse);
      value = value.add(remainder(digit.mul(slope).add(draw.floor())).mul(cell));
      prefix = hash(apply("addBits", prefix, digit.add(1)));
    }
    coordinate.value = value.add(uniform(prefix).mul(cell)).min(1 - 2 ** -53);
  });
  return new Kernel(tracer.trace(() => [], [coordinate]));
}

export const faure: Sequence = {
  usefulDimensions: BASES[BASES.length - 1],
  mount(dimensions, points) {
    const { inputs, probes, run } = faureKernel(dimensions, points).mount();
    const [indices, keyColumn] = [INDEX, KEY].map((index) => inputs.get(index) as number);
    return (scrambling) => {
      const keys = Array.from({ length: dimensions }, () => scrambling.uniform());
      let split: number | undefined;
      return (dimension, start, count, column) => {
        if (split !== start) {
          for (let i = 0; i < count; i++) heap.f64[indices / 8 + i] = start + i;
          run(0, count);
          split = start;
        }
        heap.view(keyColumn, count).fill(keys[dimension]);
        run(dimension + 1, count);
        heap.copy(probes[0], column, count);
      };
    };
  },
};
