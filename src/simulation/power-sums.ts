import type { Calls } from "../kernel/calls.js";
import { BLOCK, heap } from "../kernel/heap.js";
import { Routine, SUM_BYTES, sumAt } from "../kernel/routine.js";
import { centre, MOMENTS, mergeInto } from "../statistics/moments.js";

const POWERS = 4;

/** A batch's first values show whether they are close together. */
const LOOKED_AT = 8;

const [ABOUT_ZERO, ABOUT_ORIGIN] = [false, true].map(
  (isShifted) =>
    new Routine((args) => {
      const [column, [origin]] = [args.column(), args.cells(1)];
      const d = column.value.sub(isShifted ? origin.value : 0);
      const square = d.squared();
      args.sums([d, square, square.mul(d), square.squared()]);
    }),
);

/** Little cancels in the powers of values less one of them. Where they differ by half their size, 0 does as well for less work. */
function originOf(column: number, count: number): number {
  const { f64 } = heap;
  const first = f64[column / 8];
  for (let path = 1; path < Math.min(count, LOOKED_AT); path++)
    if (Math.abs(f64[column / 8 + path] - first) > Math.abs(first) / 2) return 0;
  return first;
}

/** The moments of some columns over a batch, from the powers of each value less an origin. It takes heap space. */
export class PowerSums {
  private readonly origins: number;
  private readonly sums: number;
  /** By column: where its call starts. */
  private readonly starts: number[] = [];

  /** It adds the calls that take in a block. */
  constructor(
    private readonly columns: readonly number[],
    private readonly calls: Calls,
  ) {
    this.origins = heap.allocate(8 * columns.length);
    this.sums = heap.allocate(POWERS * SUM_BYTES * columns.length);
    for (const [i, column] of columns.entries()) {
      this.starts.push(calls.length);
      calls.add(ABOUT_ORIGIN, column, this.origins + 8 * i, this.sums + POWERS * SUM_BYTES * i);
    }
  }

  /** Call it when the columns hold a batch's first block, of `count` paths. */
  restart(count: number): void {
    const { columns, origins, sums } = this;
    for (let i = 0; i < columns.length; i++) {
      const origin = originOf(columns[i], count);
      heap.f64[origins / 8 + i] = origin;
      this.calls.redirect(this.starts[i], origin === 0 ? ABOUT_ZERO : ABOUT_ORIGIN);
    }
    heap.f64.fill(0, sums / 8, (sums + POWERS * SUM_BYTES * columns.length) / 8);
  }

  /** Call it before a block that is not full is taken in. Kernels run past its count, on values that must add nothing. */
  pad(count: number): void {
    const { columns, origins } = this;
    for (let i = 0; i < columns.length; i++)
      heap.f64.fill(heap.f64[origins / 8 + i], columns[i] / 8 + count, columns[i] / 8 + BLOCK);
  }

  write(count: number, slots: Float64Array, at: number): void {
    const { f64 } = heap;
    for (let i = 0; i < this.columns.length; i++) {
      const power = (index: number): number => sumAt(f64, this.sums + SUM_BYTES * (POWERS * i + index));
      mergeInto(
        slots,
        at + MOMENTS * i,
        centre(count, f64[this.origins / 8 + i], power(0), power(1), power(2), power(3)),
      );
    }
  }
}
