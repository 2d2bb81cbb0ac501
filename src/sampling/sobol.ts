import { BLOCK, heap, span } from "../compiler/heap.js";
import {
  advance,
  type Code,
  f64x2,
  func,
  I32,
  i32,
  i32x4,
  i64x2,
  instantiate,
  loop,
  set,
  V128,
  v128,
} from "../compiler/wasm.js";
import type { Sequence } from "./sequence.js";
import { JOE_KUO } from "./sobol-numbers.js";

const BITS = 32;

// Coordinates are held with their bits reversed, so that carries run from the leading digits to the later ones.

const reversed = (value: number, bits: number): number =>
  bits === 0 ? 0 : ((value & 1) << (bits - 1)) | reversed(value >>> 1, bits - 1);

/** Sobol's recurrence on the coefficients of a primitive polynomial. */
function directionNumbers([polynomial, ...initial]: readonly number[]): number[] {
  const degree = initial.length;
  const numbers = initial.map((m, bit) => reversed(m, bit + 1));
  for (let bit = degree; bit < BITS; bit++) {
    numbers[bit] = numbers[bit - degree] << degree;
    for (let lag = 1; lag <= degree; lag++) if ((polynomial >> (degree - lag)) & 1) numbers[bit] ^= numbers[bit - lag];
  }
  return numbers;
}

const DIRECTIONS = [Array.from({ length: BITS }, (_, bit) => 1 << bit), ...JOE_KUO.map(directionNumbers)];

function coordinate(dimension: number, index: number): number {
  const directions = DIRECTIONS[dimension];
  let bits = 0;
  for (let rest = index; rest !== 0; rest &= rest - 1) bits ^= directions[31 - Math.clz32(rest & -rest)];
  return bits;
}

/** The first block of points in each dimension. Any later block is this one, xor its own first point. */
const firstBlocks = heap.allocate(4 * BLOCK * DIRECTIONS.length);
for (const [dimension, directions] of DIRECTIONS.entries()) {
  const block = heap.i32.subarray(firstBlocks / 4 + dimension * BLOCK);
  for (let i = 1; i < BLOCK; i++) block[i] = block[i & (i - 1)] ^ directions[31 - Math.clz32(i & -i)];
}

const bytes = (value: (index: number) => number): Code => v128.bytes(Array.from({ length: 16 }, (_, i) => value(i)));

const [scramble] = instantiate(
  [
    func([I32, I32, I32, I32, I32, I32], [], ([cursor, end, source, first, addend, factor], declare) => {
      const [x, fine] = [declare(V128), declare(V128)];
      const churn = (multiplier: number): Code => set(x, v128.xor(x, i32x4.mul(x, i32x4.const(multiplier))));
      const nibble = (value: Code, shift: number): Code =>
        v128.swizzle(
          bytes((i) => reversed(i, 4) << shift),
          v128.and(
            value,
            bytes(() => 15),
          ),
        );
      // 52 bits under the exponent of 1, then moved down to the middle of their cell in (0, 1).
      const uniforms = (lanes: number[]): Code =>
        f64x2.sub(
          v128.or(i64x2.shr(v128.shuffle(4, lanes)(fine, x), i32.const(12)), f64x2.const(1)),
          f64x2.const(1 - 2 ** -53),
        );
      return loop(
        cursor,
        end,
        32,
        set(x, v128.xor(v128.load(source), i32x4.splat(first))),
        // Owen's nested scrambling as a hash: each bit flips by a function of those before it (Laine and Karras,
        // 2011; Burley, 2020). The multipliers are Vegdahl's.
        churn(0x3d20adea),
        set(x, i32x4.mul(i32x4.add(x, i32x4.splat(addend)), i32x4.splat(factor))),
        churn(0x05526c56),
        churn(0x53a22864),
        // Digits past the 32nd, so that the tails reach 8 standard deviations instead of 6.
        set(fine, i32x4.mul(x, i32x4.splat(factor))),
        set(x, v128.or(nibble(x, 4), nibble(i32x4.shr(x, i32.const(4)), 0))),
        set(
          x,
          v128.swizzle(
            x,
            bytes((i) => i ^ 3),
          ),
        ),
        v128.store(cursor, 0, uniforms([0, 4, 1, 5])),
        v128.store(cursor, 16, uniforms([2, 6, 3, 7])),
        advance(source, 16),
      );
    }),
  ],
  heap.memory,
);

/** `start` must be a multiple of a power of two that is at least `count`. */
export const sobol: Sequence = {
  usefulDimensions: DIRECTIONS.length,
  mount: (dimensions) => (scrambling) => {
    const keys: number[] = [];
    while (keys.length < 2 * dimensions) keys.push(scrambling.word());
    return (dimension, start, count, column) => {
      const source = firstBlocks + 4 * BLOCK * dimension;
      const first = coordinate(dimension, start);
      scramble(column, column + span(count), source, first, keys[2 * dimension], keys[2 * dimension + 1] | 1);
    };
  },
};
