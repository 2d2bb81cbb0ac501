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
  type Local,
  loop,
  set,
  V128,
  v128,
  when,
} from "../compiler/wasm.js";
import { normalCdf } from "../statistics/normal.js";
import type { Stream } from "./stream.js";

// Marsaglia and Tsang's (2000) ziggurat: the bell curve as a stack of boxes of equal area.
const LAYERS = 1024;
/** Where the tail starts: the one value for which the top box ends at the curve's peak. */
const TAIL = 4.038849846109505;

const bell = (x: number): number => Math.exp((-x * x) / 2);
const AREA = TAIL * bell(TAIL) + Math.sqrt(2 * Math.PI) * normalCdf(-TAIL);

/** Half the width of each box, from the bottom. A point within the next one up is under the curve. */
const WIDTHS = new Float64Array(LAYERS + 1);
WIDTHS.set([AREA / bell(TAIL), TAIL]);
for (let i = 1; i + 1 < LAYERS; i++) WIDTHS[i + 1] = Math.sqrt(-2 * Math.log(bell(WIDTHS[i]) + AREA / WIDTHS[i]));
const HEIGHTS = WIDTHS.map(bell);

const widths = heap.store(WIDTHS);
const generator = heap.allocate(64);
/** For each pair of draws with one in doubt: their address, then 8 × the layer of each. */
const doubts = heap.allocate(12 * (BLOCK / 2));

const rotate = (x: Code, bits: number): Code =>
  v128.or(i64x2.shl(x, i32.const(bits)), i64x2.shr(x, i32.const(64 - bits)));

/** Blackman and Vigna's (2021) xoshiro256++, one generator to a lane. */
const xoshiro = (bits: Local, [s0, s1, s2, s3]: Local[], spare: Local): Code => [
  set(spare, i64x2.add(s0, s3)),
  set(bits, i64x2.add(rotate(spare, 23), s0)),
  set(spare, i64x2.shl(s1, i32.const(17))),
  set(s2, v128.xor(s2, s0)),
  set(s3, v128.xor(s3, s1)),
  set(s1, v128.xor(s1, s2)),
  set(s0, v128.xor(s0, s3)),
  set(s2, v128.xor(s2, spare)),
  set(s3, rotate(s3, 45)),
];

/** Fills `[cursor, end)` with points in random boxes, and gives the end of its list of those in doubt. */
const [propose] = instantiate(
  [
    func([I32, I32], [I32], ([cursor, end], declare) => {
      const [bits, spare, first, second, draws, ...state] = Array.from({ length: 9 }, () => declare(V128));
      const [listed, ...layers] = [declare(I32), declare(I32), declare(I32)];
      // The lowest 10 bits pick the layer. The highest 52 make a double in [2, 4), and then one in [−1, 1).
      const across = f64x2.sub(v128.or(i64x2.shr(bits, i32.const(12)), f64x2.const(2)), f64x2.const(3));
      return [
        state.map((word, i) => set(word, v128.load(i32.const(generator), 16 * i))),
        set(listed, i32.const(doubts)),
        loop(
          cursor,
          end,
          16,
          xoshiro(bits, state, spare),
          layers.map((layer, lane) =>
            set(layer, i32.shl(i32.and(i32x4.lane(2 * lane)(bits), i32.const(LAYERS - 1)), i32.const(3))),
          ),
          set(first, v128.load(layers[0], widths)),
          set(second, v128.load(layers[1], widths)),
          set(draws, f64x2.mul(across, v128.shuffle(8, [0, 2])(first, second))),
          v128.store(cursor, 0, draws),
          when(
            i64x2.bitmask(f64x2.le(v128.shuffle(8, [1, 3])(first, second), f64x2.abs(draws))),
            [cursor, ...layers].map((value, i) => i32.store(listed, 4 * i, value)),
            advance(listed, 12),
          ),
        ),
        state.map((word, i) => v128.store(i32.const(generator), 16 * i, word)),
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

/** Accepts a proposed point, or replaces it with a new draw. About one in 230 needs more than the first test. */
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
  for (let word = 0; word < 16; word++) heap.i32[generator / 4 + word] = stream.word();
  return (column, count) => {
    const end = propose(column, column + span(count)) >> 2;
    const { f64, i32: words } = heap;
    for (let doubt = doubts >> 2; doubt < end; doubt += 3) {
      const at = words[doubt] >> 3;
      f64[at] = settle(f64[at], words[doubt + 1] >> 3, stream);
      f64[at + 1] = settle(f64[at + 1], words[doubt + 2] >> 3, stream);
    }
  };
}
