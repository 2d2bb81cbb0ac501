import { CALL } from "./back-end.js";
import { backEnd } from "./back-ends.js";
import type { Code } from "./cache.js";
import { CONTROL, heap, span } from "./heap.js";
import type { Routine } from "./routine.js";

/** A list of calls to compiled routines, which the back end makes without coming back to JavaScript. */
export class Calls {
  private f64 = new Float64Array(64);
  private i32 = new Int32Array(this.f64.buffer);
  /** In bytes. Any length that it has had is a place to start or stop. */
  length = 0;
  private scratchBytes = 0;
  private scratch = 0;
  private address?: number;
  private readonly codes = new Map<Routine, Code>();

  /** Calls a routine with the arguments that it declares: heap addresses and numbers. */
  add(routine: Routine, ...args: number[]): this {
    const code = this.codes.get(routine) ?? routine.code();
    this.codes.set(routine, code);
    return this.write(code.handles[0], code.scratchBytes, routine.isNumber, args);
  }

  /** Makes another list's calls, which need not then be repeated here. */
  include(other: Calls): this {
    if (other.length === 0) return this;
    const first = other.place();
    return this.write(backEnd().include, other.scratchBytes, [], [first, first + other.length]);
  }

  write(handle: number, scratchBytes: number, isNumber: readonly boolean[], args: ArrayLike<number>): this {
    const [at, bytes] = [this.length, CALL.arguments + 8 * args.length];
    if (at + bytes > this.f64.byteLength) {
      const old = this.i32;
      this.f64 = new Float64Array((at + bytes) / 4);
      this.i32 = new Int32Array(this.f64.buffer);
      this.i32.set(old);
    }
    const { f64, i32 } = this;
    i32[at / 4] = handle % 2 ** 32;
    i32[at / 4 + 1] = handle / 2 ** 32;
    i32[(at + CALL.length) / 4] = bytes;
    for (let i = 0, slot = (at + CALL.arguments) / 8; i < args.length; i++, slot++) {
      if (isNumber[i]) f64[slot] = args[i];
      else i32[2 * slot] = args[i];
    }
    this.length += bytes;
    this.scratchBytes = Math.max(this.scratchBytes, scratchBytes);
    return this;
  }

  /** Ends the list, and takes heap space for it and for its routines' scratch. */
  seal(): this {
    this.place();
    this.scratch = heap.allocate(this.scratchBytes);
    return this;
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
      heap.i32.set(this.i32.subarray(0, this.length / 4), this.address / 4);
    }
    return this.address;
  }
}
