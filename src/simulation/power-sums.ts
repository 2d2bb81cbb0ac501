import type { Calls } from "../kernel/calls.js";
import { BLOCK, heap } from "../kernel/heap.js";
import { Routine, SUM_BYTES, sumAt } from "../kernel/routine.js";
import { centre, MOMENTS, mergeInto } from "../statistics/moments.js";

const POWERS = 4;

const powerSums = new Routine((args) => {
  const [column, [origin]] = [args.column(), args.cells(1)];
  const d = column.value.sub(origin.value);
  const square = d.squared();
  args.sums([d, square, square.mul(d), square.squared()]);
});

/** The moments of some columns over a batch, from the powers of each value less the batch's first. It takes heap space. */
export class PowerSums {
  private readonly origins: number;
  private readonly sums: number;

  constructor(private readonly columns: readonly number[]) {
    this.origins = heap.allocate(8 * columns.length);
    this.sums = heap.allocate(POWERS * SUM_BYTES * columns.length);
  }

  /** Takes in a block. */
  addTo(calls: Calls): void {
    for (const [i, column] of this.columns.entries())
      calls.add(powerSums, column, this.origins + 8 * i, this.sums + POWERS * SUM_BYTES * i);
  }

  /** Call it when the columns hold a batch's first block. */
  restart(): void {
    const { columns, origins, sums } = this;
    for (let i = 0; i < columns.length; i++) heap.f64[origins / 8 + i] = heap.f64[columns[i] / 8];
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
