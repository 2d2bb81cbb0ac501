import { heap } from "../compiler/heap.js";
import { type Code, I32, i32, i64x2, type Local, loop, set, V128, v128 } from "../compiler/wasm.js";
import type { Stream } from "./stream.js";

/** Pairs of generators run side by side, since each is one long chain of dependent operations. */
const PAIRS = 4;
/** Three words for each pair, then the counter that all share. */
const VECTORS = 3 * PAIRS + 1;
const state = heap.allocate(16 * VECTORS);

const ONE = v128.bytes(Array.from({ length: 16 }, (_, byte) => Number(byte % 8 === 0)));
/** A rotation by 24 bits, as a shuffle of bytes. */
const ROTATION = v128.bytes(Array.from({ length: 16 }, (_, byte) => (byte & 8) | ((byte - 3) & 7)));

/** Restarts this thread's generators. */
export function seedBits(stream: Stream): void {
  for (let word = 0; word < 4 * VECTORS; word++) heap.i32[state / 4 + word] = stream.word();
}

/** Code that writes `bytes` random bytes at an address, by Doty-Humphrey's sfc64 with a generator to each lane. */
export function fillWithBits(address: number, bytes: Local, declare: (type: number) => Local): Code {
  const words = Array.from({ length: VECTORS }, () => declare(V128));
  const [offset, output, counter] = [declare(I32), declare(V128), words[VECTORS - 1]];
  const draw = (pair: number): Code => {
    const [a, b, c] = words.slice(3 * pair);
    return [
      set(output, i64x2.add(i64x2.add(a, counter), b)),
      set(a, v128.xor(b, i64x2.shr(b, i32.const(11)))),
      set(b, i64x2.add(c, i64x2.shl(c, i32.const(3)))),
      set(c, i64x2.add(v128.swizzle(c, ROTATION), output)),
      v128.store(offset, address + 16 * pair, output),
    ];
  };
  return [
    words.map((word, i) => set(word, v128.load(i32.const(state), 16 * i))),
    loop(
      offset,
      bytes,
      16 * PAIRS,
      Array.from({ length: PAIRS }, (_, pair) => draw(pair)),
      set(counter, i64x2.add(counter, ONE)),
    ),
    words.map((word, i) => v128.store(i32.const(state), 16 * i, word)),
  ];
}
