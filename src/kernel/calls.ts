import { CALL } from "./back-end.js";
import { backEnd } from "./back-ends.js";
import { CONTROL, heap, span } from "./heap.js";
import type { Routine } from "./routine.js";

const NUMBER = new Float64Array(1);
const HALVES = new Int32Array(NUMBER.buffer);

/** Most lists are short, and Node's pool of small buffers is much quicker than an allocation for each. */
function wordsOf(count: number): Int32Array {
  const { buffer, byteOffset } = Buffer.allocUnsafe(4 * count);
  return new Int32Array(buffer, byteOffset, count);
}

/** A list of calls to compiled routines, which the back end makes without coming back to JavaScript. */
export class Calls {
  private words = wordsOf(64);
  /** In bytes. Any length that it has had is a place to start or stop. */
  length = 0;
  private scratchBytes = 0;
  private scratch = 0;
  private address?: number;

  /** Calls a routine with the arguments that it declares: heap addresses and numbers. */
  add(routine: Routine, ...args: number[]): this {
    const code = routine.code();
    return this.write(code.handles[0], code.scratchBytes, routine.isNumber, args);
  }

  /** Makes another list's calls, which need not then be repeated here. */
  include(other: Calls): this {
    if (other.length === 0) return this;
    const first = other.place();
    return this.write(backEnd().include, other.scratchBytes, [], [first, first + other.length]);
  }

  write(handle: number, scratchBytes: number, isNumber: readonly boolean[], args: ArrayLike<number>): this {
    let at = this.length / 4;
    const bytes = CALL.arguments + 8 * args.length;
    this.length += bytes;
    if (this.length > this.words.byteLength) {
      const old = this.words;
      this.words = wordsOf(this.length / 2);
      this.words.set(old);
    }
    const { words } = this;
    words[at] = handle | 0;
    words[at + 1] = handle / 2 ** 32;
    words[at + CALL.length / 4] = bytes;
    at += CALL.arguments / 4;
    for (let i = 0; i < args.length; i++) {
      NUMBER[0] = args[i];
      words[at++] = isNumber[i] ? HALVES[0] : args[i];
      words[at++] = HALVES[1];
    }
    this.scratchBytes = Math.max(this.scratchBytes, scratchBytes);
    return this;
  }

  /** Ends the list, and takes heap space for it and for its routines' scratch. */
  seal(): this {
    this.place();
    this.scratch = heap.allocate(this.scratchBytes);
    return this;
  }

  /** Sends the call that starts `at` in a sealed list to another routine with the same arguments. */
  redirect(at: number, routine: Routine): void {
    const { handles, scratchBytes } = routine.code();
    if (scratchBytes > this.scratchBytes) throw new Error("A list was sealed with too little scratch for a routine.");
    heap.i32[((this.address as number) + at) / 4] = handles[0] | 0;
    heap.i32[((this.address as number) + at) / 4 + 1] = handles[0] / 2 ** 32;
  }

  /** Makes a sealed list's calls on the first `count` paths of a block, for one block or several in a row. */
  run(count: number, from = 0, to: number = this.length, blocks = 1): void {
    if (from === to || count === 0 || blocks === 0) return;
    const { i32, f64 } = heap;
    i32[CONTROL.first / 4] = (this.address as number) + from;
    i32[CONTROL.end / 4] = (this.address as number) + to;
    i32[CONTROL.scratch / 4] = this.scratch;
    i32[CONTROL.blocks / 4] = blocks;
    i32[CONTROL.span / 4] = span(count);
    f64[CONTROL.count / 8] = count;
    backEnd().run();
  }

  private place(): number {
    if (this.address === undefined) {
      this.address = heap.allocate(this.length);
      heap.i32.set(this.words.subarray(0, this.length / 4), this.address / 4);
    }
    return this.address;
  }
}
