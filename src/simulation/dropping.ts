import { lookup } from "../graph/expr.js";
import { Calls } from "../kernel/calls.js";
import { BLOCK, heap, span } from "../kernel/heap.js";
import { Routine } from "../kernel/routine.js";

/** Arguments: a column and the places to read in it, then a column and the places to write. */
const moving = new Routine((args) => {
  const [value] = lookup(args.table(), args.column().value, BLOCK);
  args.scatter(args.table(), args.column().value, BLOCK, value);
});

/** Makes paths trade places in their block. It takes heap space. */
export class Swapper {
  private readonly places = heap.columns(2);
  private readonly calls = new Calls();

  /** The columns in `swapped` trade values. In those that are `overwritten`, the second path's replaces the first's. */
  constructor(swapped: readonly number[], overwritten: readonly number[] = []) {
    const [[first, second], [spare]] = [this.places, heap.columns(1)];
    for (const column of swapped) {
      this.calls.add(moving, column, first, spare, first).add(moving, column, second, column, first);
      this.calls.add(moving, spare, first, column, second);
    }
    for (const column of overwritten) this.calls.add(moving, column, second, column, first);
    this.calls.seal();
  }

  /** `pairs` has two places for each swap, and none twice. */
  swap(pairs: Uint16Array): void {
    const { f64 } = heap;
    const [first, second] = [this.places[0] >>> 3, this.places[1] >>> 3];
    const count = pairs.length >> 1;
    // Kernels run past the count, on the spare place at the end of each column.
    for (let i = 0, end = span(count) >> 3; i < end; i++) {
      f64[first + i] = i < count ? pairs[2 * i] : BLOCK;
      f64[second + i] = i < count ? pairs[2 * i + 1] : BLOCK;
    }
    this.calls.run(count);
  }
}

/** Writes the places between two that have a mark to every other entry from `at`, without a branch, and counts them. */
function list(marks: Uint8Array, mark: number, from: number, to: number, into: Uint16Array, at: number): number {
  let next = at;
  for (let place = from; place < to; place++) {
    into[next] = place;
    next += 2 * +(marks[place] === mark);
  }
  return (next - at) / 2;
}

/** Moves the paths that can pay nothing more to the end of their block, so that kernels can stop short of them. */
export class Dropper {
  private readonly pairs = new Uint16Array(2 * BLOCK + 2);
  private readonly over = new Uint8Array(BLOCK);
  /** Where the pairs of each drop start and end. */
  private readonly ends = [0];
  private readonly flags: Int32Array;
  private readonly values: Float64Array;
  private readonly swapper: Swapper;

  /** All are columns. `kept` has what a dropped path's outputs need, flags included, and `carried` all the rest. */
  constructor(
    flags: readonly (readonly [column: number, value: number])[],
    kept: readonly number[],
    private readonly carried: readonly number[],
  ) {
    this.flags = Int32Array.from(flags, ([column]) => column >>> 3);
    this.values = Float64Array.from(flags, ([, value]) => value);
    this.swapper = new Swapper(kept, carried);
  }

  /** Gives how many of the first `count` paths are left. One always is, to stand in for the others. */
  drop(count: number): number {
    const { pairs, ends, over } = this;
    const start = ends[ends.length - 1];
    const left = this.markOver(count);
    // Kernels run whole grains, so a drop that leaves as many gains nothing.
    if (span(left) === span(count)) {
      ends.push(start);
      return count;
    }
    const end = start + 2 * list(over, 1, 0, left, pairs, start);
    ends.push(end);
    if (end > start) {
      list(over, 0, left, count, pairs, start + 1);
      this.swapper.swap(pairs.subarray(start, end));
    }
    return Math.max(left, 1);
  }

  /**
   * Gives the dropped paths the carried values of one that went on. Their outputs multiply those by 0, but their own
   * are stale, and may make an infinity: a divisor that was yet to be set, or a bridge that is far from its knot.
   */
  catchUp(left: number, count: number): void {
    const { f64 } = heap;
    for (const column of this.carried) f64.fill(f64[column >>> 3], (column >>> 3) + left, (column >>> 3) + count);
  }

  /** Undoes the latest drop's swaps in other columns. Sums of them then have the same bits as without dropping. */
  undo(swapper: Swapper): void {
    const end = this.ends.pop();
    const start = this.ends[this.ends.length - 1];
    if (end !== start) swapper.swap(this.pairs.subarray(start, end));
  }

  /** Marks the paths that are over, and gives how many are not. */
  private markOver(count: number): number {
    const { flags, values, over } = this;
    const { f64 } = heap;
    const first = flags[0];
    const value = values[0];
    let left = count;
    for (let path = 0; path < count; path++) {
      const isOver = +(f64[first + path] === value);
      over[path] = isOver;
      left -= isOver;
    }
    for (let flag = 1; flag < flags.length && left < count; flag++) {
      for (let path = 0; path < count; path++) {
        const isBack = over[path] & +(f64[flags[flag] + path] !== values[flag]);
        over[path] -= isBack;
        left += isBack;
      }
    }
    return left;
  }
}
