import { addBits, bits, mulBits, rotateBytesLeft, shiftLeft, shiftRight, xor } from "../graph/bits.js";
import type { Expr } from "../graph/expr.js";
import { widen } from "../graph/singles.js";
import { Calls } from "../kernel/calls.js";
import { BLOCK, heap } from "../kernel/heap.js";
import { Routine, type Signature, SUM_BYTES } from "../kernel/routine.js";
import { normalPairs } from "./box-muller.js";
import { hash, successor, uniformOf } from "./hash.js";
import { type Origin, Stream } from "./stream.js";

/** With more steps than this, paths may be dropped, and so change places. */
export const FEW_STEPS = 3;

/** SplitMix's step from one path to the next. */
const GAMMA = 0x9e3779b97f4a7c15n;
/** Normals are made so many at a time, and wait in two columns. */
const GROUP = 4;
const STATE_WORDS = 3;

const [strides] = heap.columns(1);
new BigUint64Array(heap.memory.buffer, strides, BLOCK).set(
  Array.from({ length: BLOCK }, (_, path) => BigInt(path) * GAMMA),
);

/** Random words that depend on nothing but their keys and the path's number. It declares three arguments. */
function keyed(args: Signature, count: number, offset: Expr = bits(0n)): Expr[] {
  const [stride, [block]] = [args.column(), args.cells(1)];
  return args.cells(count).map((key) => hash(addBits(stride.value, addBits(addBits(block.value, offset), key.value))));
}

function write(args: Signature, values: readonly Expr[]): void {
  for (const [i, column] of args.columns(values.length).entries()) column.value = values[i];
}

const nextBlock = new Routine((args) => {
  const [block, counter] = args.cells(2, SUM_BYTES);
  block.value = addBits(block.value, bits(BigInt(BLOCK) * GAMMA));
  counter.value = bits(1n);
});

const seeding = new Routine((args) => write(args, keyed(args, STATE_WORDS)));

const hashedUniform = new Routine((args) => write(args, keyed(args, 1).map(uniformOf)));

/** Fills a column from a quarter as many lanes. Its first argument is the draw's number, whose bits move the keys. */
const hashedNormal = new Routine((args) => {
  const [word] = keyed(args, 1, mulBits(args.number(), bits(GAMMA)));
  args.spread(normalPairs(word, successor(word)), (8 * BLOCK) / 2);
}, BLOCK / GROUP);

/** By Doty-Humphrey's sfc64. */
const generatedGroup = new Routine((args) => {
  const [[a, b, c], [counter]] = [args.columns(STATE_WORDS), args.cells(1)];
  const next = (): Expr => {
    const word = addBits(addBits(a.value, counter.value), b.value);
    a.value = xor(b.value, shiftRight(b.value, 11));
    b.value = addBits(c.value, shiftLeft(c.value, 3));
    c.value = addBits(rotateBytesLeft(c.value, 3), word);
    counter.value = addBits(counter.value, bits(1n));
    return word;
  };
  write(args, normalPairs(next(), next()));
});

/** It reads each path's low half. From four bytes further on, that is the high half. */
const widening = new Routine((args) => write(args, [widen(args.column().value)]));

/**
 * Pseudo-random draws. Each path has a generator of its own, so its draws do not depend on the width of a vector, or
 * on which other paths are still being simulated. It takes heap space.
 */
export class Generator {
  /** The normals in hand and the generators' states, which go with their paths. */
  readonly columns: readonly number[];
  private readonly cells = heap.allocate(2 * SUM_BYTES);
  private readonly keys: number;
  private readonly keyCount: number;
  /** By the calls added so far. It starts within a group, so that a path which is resumed has one in hand. */
  private drawn = 1;

  /**
   * `spares` has the column of each uniform that a path draws once. If paths keep their places in the block for as long
   * as they draw, each draw can be hashed, and they need no generators.
   */
  constructor(
    private readonly kind: "none" | "hashed" | "generated",
    private readonly spares: ReadonlyMap<number, number> = new Map(),
  ) {
    this.columns = heap.columns(kind === "generated" ? 2 + STATE_WORDS : 0);
    this.keyCount = kind === "none" && spares.size === 0 ? 0 : STATE_WORDS + Math.max(-1, ...spares.keys()) + 1;
    this.keys = heap.allocate(8 * this.keyCount);
  }

  /** Starts again from the first path. */
  seed({ seed, purpose, index }: Origin): void {
    if (this.keyCount === 0) return;
    const stream = new Stream(seed, purpose, index);
    for (let word = 0; word < 2 * this.keyCount; word++) heap.i32[this.keys / 4 + word] = stream.word();
    heap.f64[this.cells / 8] = 0;
  }

  /** Once in each block, before its draws. It makes the first group, and fills the spare uniforms. */
  addStart(calls: Calls): void {
    const { kind, cells, keys, columns } = this;
    if (this.keyCount > 0) calls.add(nextBlock, cells);
    if (kind === "generated") this.addGroup(calls.add(seeding, strides, cells, keys, columns[2]));
    for (const [which, column] of this.spares)
      calls.add(hashedUniform, strides, cells, keys + 8 * (STATE_WORDS + which), column);
  }

  addNormal(calls: Calls, column: number): void {
    const place = this.drawn++ % GROUP;
    if (this.kind === "hashed") calls.add(hashedNormal, this.drawn, strides, this.cells, this.keys, column);
    else {
      if (place === 0) this.addGroup(calls);
      calls.add(widening, this.columns[place % 2] + 4 * (place >> 1), column);
    }
  }

  /** Gives a way to add the calls that `add` does, again and again, without repeating them in the list. */
  repeated(add: (calls: Calls) => void): (calls: Calls) => void {
    if (this.kind === "hashed") return add;
    const made: { readonly calls: Calls; readonly draws: number }[] = [];
    return (calls) => {
      const [before, place] = [this.drawn, this.drawn % GROUP];
      if (!made[place]) {
        const own = new Calls();
        add(own);
        made[place] = { calls: own, draws: this.drawn - before };
      }
      calls.include(made[place].calls);
      this.drawn = before + made[place].draws;
    };
  }

  private addGroup(calls: Calls): Calls {
    return calls.add(generatedGroup, this.columns[2], this.cells + SUM_BYTES, this.columns[0]);
  }
}
