import { addBits, bits, mulWords, reverseBits, reversed, xor } from "../graph/bits.js";
import type { Expr } from "../graph/expr.js";
import { BLOCK, heap } from "../kernel/heap.js";
import { Routine } from "../kernel/routine.js";
import { uniformOf } from "./hash.js";
import type { Sequence } from "./sequence.js";
import { JOE_KUO } from "./sobol-numbers.js";

const BITS = 32;

// Coordinates are held with their bits reversed, so that carries run from the leading digits to the later ones.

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
  let digits = 0;
  for (let rest = index; rest !== 0; rest &= rest - 1) digits ^= directions[31 - Math.clz32(rest & -rest)];
  return digits;
}

/** The first block of points in each dimension, in both words. Any later block is this one, xor its own first point. */
const firstBlocks = heap.columns(DIRECTIONS.length);
for (const [dimension, directions] of DIRECTIONS.entries()) {
  const block = heap.i32.subarray(firstBlocks[dimension] / 4);
  for (let i = 1; i < BLOCK; i++)
    block[2 * i] = block[2 * i + 1] = block[2 * (i & (i - 1))] ^ directions[31 - Math.clz32(i & -i)];
}

/** A dimension's cells, as 32-bit words: the block's first point, an addend and an odd factor. */
const WORDS = 6;

/**
 * Owen's nested scrambling as a hash: each bit flips by a function of those before it (Laine and Karras, 2011; Burley,
 * 2020). The multipliers are Vegdahl's. The high word is scrambled on keys of its own, and gives the digits past the
 * 32nd, so that the tails reach 8 standard deviations instead of 6.
 */
const scrambling = new Routine((args) => {
  const [target, block, [first, addend, factor]] = [args.column(), args.column(), args.cells(3)];
  const churn = (x: Expr, multiplier: bigint): Expr => xor(x, mulWords(x, bits(multiplier * 0x100000001n)));
  const keyed = mulWords(addBits(churn(xor(block.value, first.value), 0x3d20adean), addend.value), factor.value);
  target.value = uniformOf(reverseBits(churn(churn(keyed, 0x05526c56n), 0x53a22864n)));
});

/** A block must start at a multiple of a power of two that is at least its count. */
export const sobol: Sequence = {
  usefulDimensions: DIRECTIONS.length,
  mount(dimensions) {
    const cells = heap.allocate(4 * WORDS * dimensions);
    return {
      addCoordinate: (calls, dimension, column) =>
        calls.add(scrambling, column, firstBlocks[dimension], cells + 4 * WORDS * dimension),
      scramble(stream) {
        for (let dimension = 0, at = cells / 4; dimension < dimensions; dimension++, at += WORDS)
          for (let word = 2; word < WORDS; word++) heap.i32[at + word] = stream.word() | Number(word >= 4);
      },
      moveTo(start) {
        for (let dimension = 0, at = cells / 4; dimension < dimensions; dimension++, at += WORDS)
          heap.i32[at] = heap.i32[at + 1] = coordinate(dimension, start);
      },
    };
  },
};
