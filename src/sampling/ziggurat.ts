import { BLOCK, heap, span } from "../compiler/heap.js";
import {
  advance,
  type Code,
  f64x2,
  func,
  I32,
  i32,
  i64x2,
  instantiate,
  loop,
  set,
  V128,
  v128,
  when,
} from "../compiler/wasm.js";
import { normalCdf } from "../statistics/normal.js";
import { fillWithBits, seedBits } from "./bits.js";
import type { Stream } from "./stream.js";

// Marsaglia and Tsang's (2000) ziggurat: the bell curve as a stack of boxes of equal area.
const LAYERS = 2048;
/** Where the tail starts: the one value for which the top box ends at the curve's peak. */
const TAIL = 4.216370409511897;

const bell = (x: number): number => Math.exp((-x * x) / 2);
const AREA = TAIL * bell(TAIL) + Math.sqrt(2 * Math.PI) * normalCdf(-TAIL);

/** Half the width of each box, from the bottom. A point within the next one up is under the curve. */
const WIDTHS = new Float64Array(LAYERS + 1);
WIDTHS.set([AREA / bell(TAIL), TAIL]);
for (let i = 1; i + 1 < LAYERS; i++) WIDTHS[i + 1] = Math.sqrt(-2 * Math.log(bell(WIDTHS[i]) + AREA / WIDTHS[i]));
const HEIGHTS = WIDTHS.map(bell);

const widths = heap.store(WIDTHS);
/** A block's random bits. A draw's lowest pick its layer, and its highest 52 say where in that box it is. */
const [bits] = heap.columns(1);
/** Vectors checked together, so that the loop seldom branches. */
const GROUP = [0, 1, 2, 3];
/** For each group with draws in doubt: its byte offset × 256, plus a bit for each of those draws. */
const doubts = heap.allocate(4 * BLOCK);

/** Fills a column with points in random boxes, and gives the end of its list of those in doubt. */
const [propose] = instantiate(
  [
    func([I32, I32], [I32], ([column, bytes], declare) => {
      const [first, second, draws, ...inDoubt] = [0, 0, 0, ...GROUP].map(() => declare(V128));
      const [offset, listed] = [declare(I32), declare(I32)];
      /** A layer's width, and beside it the next one's. */
      const boxAt = (at: number): Code =>
        v128.load(i32.shl(i32.and(i32.load(offset, bits + at), i32.const(LAYERS - 1)), i32.const(3)), widths);
      /** A double in [2, 4), less 3. */
      const acrossAt = (at: number): Code =>
        f64x2.sub(v128.or(i64x2.shr(v128.load(offset, bits + at), i32.const(12)), f64x2.const(2)), f64x2.const(3));
      const draw = (vector: number): Code => [
        set(first, boxAt(16 * vector)),
        set(second, boxAt(16 * vector + 8)),
        set(draws, f64x2.mul(acrossAt(16 * vector), v128.shuffle(8, [0, 2])(first, second))),
        set(inDoubt[vector], f64x2.le(v128.shuffle(8, [1, 3])(first, second), f64x2.abs(draws))),
        v128.store(i32.add(column, offset), 16 * vector, draws),
      ];
      const anyInDoubt = i64x2.bitmask(inDoubt.slice(1).reduce<Code>((any, mask) => v128.or(any, mask), inDoubt[0]));
      const entry = inDoubt.reduceRight<Code>(
        (above, mask) => i32.add(i32.shl(above, i32.const(2)), i64x2.bitmask(mask)),
        offset,
      );
      return [
        fillWithBits(bits, bytes, declare),
        set(listed, i32.const(doubts)),
        loop(
          offset,
          bytes,
          16 * GROUP.length,
          GROUP.map(draw),
          when(anyInDoubt, i32.store(listed, 0, entry), advance(listed, 4)),
        ),
        listed,
      ];
    }),
  ],
  heap.memory,
);

/** Marsaglia's (1964) method for the normal beyond `TAIL`. */
function tail(stream: Stream): number {
  for (;;) {
    const excess = -Math.log(stream.uniform()) / TAIL;
    if (-2 * Math.log(stream.uniform()) > excess * excess) return TAIL + excess;
  }
}

/** Accepts a proposed point, or replaces it with a new draw. About one in 450 needs more than the first test. */
function settle(x: number, layer: number, stream: Stream): number {
  if (Math.abs(x) < WIDTHS[layer + 1]) return x;
  if (layer === 0) return Math.sign(x) * tail(stream);
  if (HEIGHTS[layer] + stream.uniform() * (HEIGHTS[layer + 1] - HEIGHTS[layer]) < bell(x)) return x;
  const next = stream.word() & (LAYERS - 1);
  return settle((2 * stream.uniform() - 1) * WIDTHS[next], next, stream);
}

/** Fills a column with standard normals. */
export type Normals = (column: number, count: number) => void;

/** Restarts this thread's one generator from a stream. */
export function pseudoNormals(stream: Stream): Normals {
  seedBits(stream);
  return (column, count) => {
    const end = propose(column, span(count)) >> 2;
    for (let doubt = doubts >> 2; doubt < end; doubt++) {
      const entry = heap.i32[doubt];
      for (let lanes = entry & 255; lanes !== 0; lanes &= lanes - 1) {
        const offset = (entry >> 8) + 8 * (31 - Math.clz32(lanes & -lanes));
        const at = (column + offset) >> 3;
        heap.f64[at] = settle(heap.f64[at], heap.i32[(bits + offset) >> 2] & (LAYERS - 1), stream);
      }
    }
  };
}
