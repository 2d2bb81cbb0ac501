import type { Expr } from "../compiler/expr.js";

// The value of waiting is awkward for a polynomial. Deep in the money it lies flat at −margin, where the margin is the
// gain less what waiting is surely worth. Beyond the boundary it rises as the square of the distance, and with frequent
// dates it crosses 0 at so shallow an angle that any noise moves the crossing far. So the polynomial is fitted to a
// distance u from the boundary instead, which is close to linear:
//   waiting = a² − margin,  a = (g + √(g² + 2 margin)) / 2,  g = u + √margin / 2
// This has the sign of u.

export function traceWaiting(distance: Expr, margin: Expr): Expr {
  const g = distance.add(margin.sqrt().mul(0.5));
  return g
    .add(g.squared().add(margin.mul(2)).sqrt())
    .mul(0.5)
    .squared()
    .sub(margin);
}

/** The same in plain numbers, with its slope. */
export function waitingAt(distance: number, margin: number, into: { value: number; slope: number }): void {
  const g = distance + Math.sqrt(margin) / 2;
  const root = Math.sqrt(g * g + 2 * margin);
  const square = ((g + root) * (g + root)) / 4;
  into.value = square - margin;
  into.slope = (2 * square) / root;
}

/** The inverse, where a value at or near −margin counts as a little inside the boundary. */
export function distanceAt(waiting: number, margin: number): number {
  const a = Math.sqrt(Math.max(waiting + margin, margin / 10));
  return a - margin / (2 * a) - Math.sqrt(margin) / 2;
}
