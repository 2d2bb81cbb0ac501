import { addBits } from "../graph/bits.js";
import { type Expr, expr, sum } from "../graph/expr.js";
import { heap } from "../kernel/heap.js";
import { routines } from "../kernel/routine.js";
import { hash, uniformOf } from "./hash.js";
import type { Sequence } from "./sequence.js";

const BASES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31];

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

function arithmeticIn(base: Expr): { inverse: Expr; quotient(n: Expr): Expr; remainder(n: Expr): Expr } {
  const inverse = expr(1).div(base);
  // The half keeps an exact multiple from rounding down.
  const quotient = (n: Expr): Expr => n.add(0.5).mul(inverse).floor();
  return { inverse, quotient, remainder: (n) => n.sub(quotient(n).mul(base)) };
}

const splitting = routines((args, size) => {
  const [digits, [start], { quotient, remainder }] = [args.columns(size), args.cells(1), arithmeticIn(args.number())];
  let rest = args.place().add(start.value);
  for (const digit of digits) {
    digit.value = remainder(rest);
    rest = quotient(rest);
  }
});

/** Its last arguments are the generator's upper triangle, by rows. */
const scrambling = routines((args, size) => {
  const [target, digits, [key], base] = [args.column(), args.columns(size), args.cells(1), args.number()];
  const { inverse, remainder } = arithmeticIn(base);
  let [prefix, cell, value] = [hash(key.value), expr(1), expr(0)];
  for (let i = 0; i < size; i++) {
    const digit = remainder(sum(digits.slice(i).map((each) => each.value.mul(args.number()))));
    // A random affine map for each run of leading digits has the variance of Owen's scrambling (Matoušek, 1998).
    const draw = uniformOf(prefix).mul(base);
    const slope = draw.sub(draw.floor()).mul(base.sub(1)).floor().add(1);
    cell = cell.mul(inverse);
    value = value.add(remainder(digit.mul(slope).add(draw.floor())).mul(cell));
    prefix = hash(addBits(prefix, digit.add(1)));
  }
  target.value = value.add(uniformOf(prefix).mul(cell)).min(1 - 2 ** -53);
});

export const faure: Sequence = {
  usefulDimensions: BASES[BASES.length - 1],
  mount(dimensions, points) {
    const base = BASES.find((candidate) => candidate >= dimensions) as number;
    let size = 1;
    while (base ** size < points) size++;
    const [[digits], start, keys] = [heap.columns(size), heap.allocate(8), heap.allocate(8 * dimensions)];
    return {
      addCoordinate(calls, dimension, column) {
        if (dimension === 0) calls.add(splitting(size), digits, start, base);
        const triangle = generator(dimension, base, size).flatMap((row, i) => row.slice(i));
        calls.add(scrambling(size), column, digits, keys + 8 * dimension, base, ...triangle);
      },
      scramble(stream) {
        for (let word = 0; word < 2 * dimensions; word++) heap.i32[keys / 4 + word] = stream.word();
      },
      moveTo(first) {
        heap.f64[start / 8] = first;
      },
    };
  },
};
