import type { Calls } from "../kernel/calls.js";
import { heap } from "../kernel/heap.js";
import { type Routine, routines, SUM_BYTES, sumAt } from "../kernel/routine.js";
import { dot, type Matrix } from "../statistics/matrix.js";

// For normals z of correlation C, the derivative of E f(z) by C is ½ E[∇f (C⁻¹z)ᵀ] (Price, 1958; Stein, 1981). That needs
// no derivative of any factorisation, and so suits every sampler.

/** As many sums as stay in registers. */
const TILE = { rows: 3, columns: 4 };

const products = routines((args, shape) => {
  const [left, right] = [shape >> 3, shape & 7].map((length) => Array.from({ length }, () => args.column().value));
  args.sums(left.flatMap((a) => right.map((b) => a.mul(b))));
});

const chunks = (count: number, size: number): number[][] =>
  Array.from({ length: Math.ceil(count / size) }, (_, chunk) =>
    Array.from({ length: Math.min(size, count - chunk * size) }, (_, i) => chunk * size + i),
  );

/** The sums of each normal's adjoint times each normal, over steps and paths. It takes heap space. */
export class Gram {
  private readonly tiles: { rows: number[]; columns: number[]; routine: Routine; address: number }[];

  /** `inverse` is that of the normals' correlation. */
  constructor(private readonly inverse: Matrix) {
    this.tiles = chunks(inverse.length, TILE.rows).flatMap((rows) =>
      chunks(inverse.length, TILE.columns).map((columns) => {
        const address = heap.allocate(rows.length * columns.length * SUM_BYTES);
        heap.view(address, (rows.length * columns.length * SUM_BYTES) / 8).fill(0);
        return { rows, columns, address, routine: products((rows.length << 3) | columns.length) };
      }),
    );
  }

  /** Takes in one step. Both lists are of columns. */
  addTo(calls: Calls, adjoints: readonly number[], normals: readonly number[]): void {
    for (const { rows, columns, routine, address } of this.tiles)
      calls.add(routine, ...rows.map((i) => adjoints[i]), ...columns.map((j) => normals[j]), address);
  }

  /** The derivative by each entry of the correlation, summed over the paths since the last call. */
  take(): number[][] {
    const sums = this.inverse.map(() => new Float64Array(this.inverse.length));
    for (const { rows, columns, address } of this.tiles) {
      let at = address;
      for (const i of rows) {
        for (const j of columns) {
          sums[i][j] = sumAt(heap.f64, at);
          at += SUM_BYTES;
        }
      }
      heap.f64.fill(0, address / 8, at / 8);
    }
    return sums.map((row) => this.inverse.map((column) => dot(column, row) / 2));
  }
}
