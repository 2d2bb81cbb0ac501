import { heap } from "../kernel/heap.js";

/** Moves the paths that can pay nothing more to the end of their block, so that kernels can stop short of them. */
export class Dropper {
  /** Pairs of places, in the order that they were swapped. */
  private readonly swaps: number[] = [];

  /** All are columns. `kept` has what a dropped path's outputs need, flags included, and `carried` all the rest. */
  constructor(
    private readonly flags: readonly (readonly [column: number, value: number])[],
    private readonly kept: readonly number[],
    private readonly carried: readonly number[],
  ) {}

  /** Gives how many of the first `count` paths are left. */
  drop(count: number): number {
    const { flags, swaps } = this;
    const { f64, i32 } = heap;
    const [[first, value]] = flags;
    const start = swaps.length;
    let left = count;
    for (let path = count - 1; path >= 0; path--) {
      if (f64[first / 8 + path] !== value) continue;
      let flag = 1;
      while (flag < flags.length && f64[flags[flag][0] / 8 + path] === flags[flag][1]) flag++;
      if (flag === flags.length && path !== --left) swaps.push(path, left);
    }
    for (const column of this.kept)
      for (let i = start; i < swaps.length; i += 2) swap(f64, column / 8, swaps[i], swaps[i + 1]);
    // A generator's bits may spell a NaN, which would not survive as a double.
    for (const column of this.carried) {
      for (let i = start, at = column / 4; i < swaps.length; i += 2) {
        i32[at + 2 * swaps[i]] = i32[at + 2 * swaps[i + 1]];
        i32[at + 2 * swaps[i] + 1] = i32[at + 2 * swaps[i + 1] + 1];
      }
    }
    return left;
  }

  /** Puts outputs back in their paths' first order, so that their sums have the same bits as without dropping. */
  restore(outputs: readonly number[]): void {
    const { swaps } = this;
    for (const column of outputs)
      for (let i = swaps.length - 2; i >= 0; i -= 2) swap(heap.f64, column / 8, swaps[i], swaps[i + 1]);
    swaps.length = 0;
  }
}

function swap(f64: Float64Array, at: number, a: number, b: number): void {
  const held = f64[at + a];
  f64[at + a] = f64[at + b];
  f64[at + b] = held;
}
