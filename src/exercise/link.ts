import { type Expr, expr, polynomial, select } from "../compiler/expr.js";

// The value of waiting is awkward for a polynomial. Deep in the money it lies flat at −margin, where the margin is the
// gain less what waiting is surely worth. Beyond the boundary it rises as a square, and with frequent dates it crosses 0
// at so shallow an angle that any noise moves the crossing far. So the polynomial is fitted to a distance from the
// boundary instead, which is close to linear, and waiting = margin × shape(distance / √margin).
//
// The shape is the one that frequent dates lead to, with x in steps' moves: it has slope √2 at 0, tends to
// (x + 0.5826)² − ¼ above, and falls to −1 below as a normal tail does. The constants are fitted to those.

const ABOVE = { slope: 1.1652, bend: 0.249, fading: 2.8 };
const BELOW = [1, Math.SQRT1_2, 0.12, 0.6];

export function traceWaiting(distance: Expr, margin: Expr): Expr {
  const x = distance.div(margin.max(1e-100).sqrt());
  const above = x.mul(expr(ABOVE.bend).div(x.mul(ABOVE.fading).add(1)).add(x).add(ABOVE.slope));
  const below = expr(1)
    .div(polynomial(x.neg().min(100), BELOW).squared())
    .sub(1);
  return select(x.ge(0), above, below).mul(margin);
}

/** The same in plain numbers, with its slope. `root` is that of the margin. */
export function waitingAt(distance: number, root: number, into: { value: number; slope: number }): void {
  const x = distance / root;
  if (x >= 0) {
    const fading = 1 / (1 + ABOVE.fading * x);
    into.value = root * distance * (x + ABOVE.slope + ABOVE.bend * fading);
    into.slope = root * (2 * x + ABOVE.slope + ABOVE.bend * fading * fading);
  } else {
    const tail = 1 / (1 - x * (BELOW[1] - x * (BELOW[2] - x * BELOW[3])));
    into.value = root * root * (tail * tail - 1);
    into.slope = 2 * root * tail * tail * tail * (BELOW[1] - x * (2 * BELOW[2] - 3 * x * BELOW[3]));
  }
}

/** Roughly the inverse, where a value at or below −margin counts as a little inside the boundary. */
export const distanceAt = (waiting: number, root: number): number =>
  waiting < 0 ? Math.max(waiting / root, -1.5 * root) : Math.sqrt(waiting + (root * root) / 2) - root * Math.SQRT1_2;
