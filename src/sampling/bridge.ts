import type { Term } from "../compiler/columns.js";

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

/** The standard normal of a step of length `dt`, for a motion now at `here` that must be at `target` after `left`. */
export function stepTerms(dt: number, left: number, normal: number, here: number, target: number): Term[] {
  const pull = Math.sqrt(dt) / left;
  const toTarget: Term[] = [
    [pull, target],
    [-pull, here],
  ];
  return dt < left ? [...toTarget, [Math.sqrt(1 - dt / left), normal]] : toTarget;
}
