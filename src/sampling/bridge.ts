import type { Term } from "../compiler/columns.js";
import { heap, span } from "../compiler/heap.js";
import { type Code, F64, f64x2, func, I32, i32, instantiate, loop, set, V128, v128 } from "../compiler/wasm.js";

/** A time at which the Brownian motion is drawn ahead of the walk, given its values at two earlier-drawn knots. */
export interface Knot {
  /** Indices of steps. Step 0 is the start, where the motion is 0. The first knot has nothing after it. */
  readonly step: number;
  readonly before: number;
  readonly after?: number;
  /** How much of the path's variance, integrated over time, this knot settles. */
  readonly importance: number;
}

/** Up to `most` knots, most important first: the end, then ever finer midpoints. */
export function placeKnots(times: readonly number[], most: number): Knot[] {
  const last = times.length - 1;
  const knots: Knot[] = [{ step: last, before: 0, importance: (times[last] - times[0]) ** 2 / 3 }];
  const gaps: Knot[] = [];
  const split = (before: number, after: number): void => {
    if (after - before < 2) return;
    const middle = (times[before] + times[after]) / 2;
    let step = before + 1;
    while (step + 1 < after && times[step + 1] - middle < middle - times[step]) step++;
    gaps.push({ step, before, after, importance: ((times[step] - times[before]) * (times[after] - times[step])) / 3 });
    gaps.sort((a, b) => a.importance - b.importance);
  };
  split(0, last);
  while (knots.length < most && gaps.length > 0) {
    const knot = gaps.pop() as Required<Knot>;
    knots.push(knot);
    split(knot.before, knot.step);
    split(knot.step, knot.after);
  }
  return knots;
}

/** The motion at a knot, from a fresh normal and the columns that hold the motion at other steps. */
export function knotTerms(knot: Knot, times: readonly number[], normal: number, at: (step: number) => number): Term[] {
  const elapsed = times[knot.step] - times[knot.before];
  if (knot.after === undefined) return [[Math.sqrt(elapsed), normal]];
  const share = elapsed / (times[knot.after] - times[knot.before]);
  return [
    [Math.sqrt(elapsed * (1 - share)), normal],
    [1 - share, at(knot.before)],
    [share, at(knot.after)],
  ];
}

const [runStride] = instantiate(
  [
    func(
      [I32, I32, I32, I32, I32, I32, F64, F64, F64],
      [],
      ([normal, fresh, here, target, next, bytes, ...weights], declare) => {
        const [offset, z, position] = [declare(I32), declare(V128), declare(V128)];
        const [pull, spread, root] = weights.map((weight) => f64x2.splat(weight));
        const at = (column: Code): Code => i32.add(column, offset);
        return loop(
          offset,
          bytes,
          16,
          set(position, v128.load(at(here))),
          set(
            z,
            f64x2.add(
              f64x2.mul(pull, f64x2.sub(v128.load(at(target)), position)),
              f64x2.mul(spread, v128.load(at(fresh))),
            ),
          ),
          v128.store(at(normal), 0, z),
          v128.store(at(next), 0, f64x2.add(position, f64x2.mul(root, z))),
        );
      },
    ),
  ],
  heap.memory,
);

/** The columns of one step towards a knot. */
export interface Stride {
  /** Where the motion is, and must be at the knot. */
  readonly here: number;
  readonly target: number;
  /** An independent normal. */
  readonly fresh: number;
  /** Written: the step's standard normal, and where the motion then is. */
  readonly normal: number;
  readonly next: number;
}

/** Takes a step of length `dt` along a bridge that has `left` to run. */
export function stride({ normal, fresh, here, target, next }: Stride, dt: number, left: number, count: number): void {
  runStride(
    normal,
    fresh,
    here,
    target,
    next,
    span(count),
    Math.sqrt(dt) / left,
    Math.sqrt(1 - dt / left),
    Math.sqrt(dt),
  );
}
