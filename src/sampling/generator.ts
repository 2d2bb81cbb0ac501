import { addBits, bits, rotateBytesLeft, shiftLeft, shiftRight, xor } from "../graph/bits.js";
import type { Expr } from "../graph/expr.js";
import type { Calls } from "../kernel/calls.js";
import { BLOCK, heap } from "../kernel/heap.js";
import { Routine, type Signature, SUM_BYTES } from "../kernel/routine.js";
import { hash, uniformOf } from "./hash.js";
import { type Origin, Stream } from "./stream.js";
import { normalOf, WIDTHS } from "./ziggurat.js";

/** SplitMix's step from one path to the next. */
const GAMMA = 0x9e3779b97f4a7c15n;
const STATE_WORDS = 3;
/** Up to this many draws, hashing each costs less than seeding a generator. */
const MOST_HASHED = 4;

const widths = heap.store([...WIDTHS, 0]);
const [strides] = heap.columns(1);
new BigUint64Array(heap.memory.buffer, strides, BLOCK).set(
  Array.from({ length: BLOCK }, (_, path) => BigInt(path) * GAMMA),
);

/** Random words that depend on nothing but their keys and the path's number. It declares three arguments. */
function keyed(args: Signature, count: number): Expr[] {
  const [stride, [block]] = [args.column(), args.cells(1)];
  return args.cells(count).map((key) => hash(addBits(stride.value, addBits(block.value, key.value))));
}

const nextBlock = new Routine((args) => {
  const [block, counter] = args.cells(2, SUM_BYTES);
  block.value = addBits(block.value, bits(BigInt(BLOCK) * GAMMA));
  counter.value = bits(1n);
});

const seeding = new Routine((args) => {
  const words = keyed(args, STATE_WORDS);
  for (const [i, column] of args.columns(STATE_WORDS).entries()) column.value = words[i];
});

const hashedUniform = new Routine((args) => {
  const [word] = keyed(args, 1);
  args.column().value = uniformOf(word);
});

const hashedNormal = new Routine((args) => {
  const [word] = keyed(args, 1);
  args.column().value = normalOf(args.table(), word);
});

/** Doty-Humphrey's sfc64. */
const generatedNormal = new Routine((args) => {
  const [[a, b, c], [counter]] = [args.columns(STATE_WORDS), args.cells(1)];
  const word = addBits(addBits(a.value, counter.value), b.value);
  a.value = xor(b.value, shiftRight(b.value, 11));
  b.value = addBits(c.value, shiftLeft(c.value, 3));
  c.value = addBits(rotateBytesLeft(c.value, 3), word);
  counter.value = addBits(counter.value, bits(1n));
  args.column().value = normalOf(args.table(), word);
});

/**
 * Pseudo-random draws. Each path has a generator of its own, so its draws do not depend on the width of a vector, or
 * on which other paths are still being simulated. It takes heap space.
 */
export class Generator {
  /** The generators' states, which go with their paths. */
  readonly columns: readonly number[];
  private readonly cells = heap.allocate(2 * SUM_BYTES);
  private readonly keys: number;
  private hashed = 0;

  /** `draws` is how many normals a path takes. With `isOnce`, no call that draws one is made twice in a block. */
  constructor(
    private readonly draws: number,
    isOnce: boolean,
    private readonly spares: ReadonlyMap<number, number> = new Map(),
  ) {
    this.columns = draws === 0 || (isOnce && draws <= MOST_HASHED) ? [] : heap.columns(STATE_WORDS);
    this.keys = heap.allocate(8 * (MOST_HASHED + Math.max(-1, ...spares.keys()) + 1));
  }

  /** Starts again from the first path. */
  seed({ seed, purpose, index }: Origin): void {
    if (this.draws + this.spares.size === 0) return;
    const stream = new Stream(seed, purpose, index);
    const words = 2 * (MOST_HASHED + Math.max(-1, ...this.spares.keys()) + 1);
    for (let word = 0; word < words; word++) heap.i32[this.keys / 4 + word] = stream.word();
    heap.f64[this.cells / 8] = 0;
  }

  /** Once in each block, before its draws. It also fills the column of each spare uniform. */
  addStart(calls: Calls): void {
    if (this.draws + this.spares.size > 0) calls.add(nextBlock, this.cells);
    if (this.columns.length > 0) calls.add(seeding, strides, this.cells, this.keys, this.columns[0]);
    for (const [which, column] of this.spares)
      calls.add(hashedUniform, strides, this.cells, this.keys + 8 * (MOST_HASHED + which), column);
  }

  addNormal(calls: Calls, column: number): void {
    if (this.columns.length > 0) calls.add(generatedNormal, this.columns[0], this.cells + SUM_BYTES, column, widths);
    else calls.add(hashedNormal, strides, this.cells, this.keys + 8 * this.hashed++, column, widths);
  }
}
