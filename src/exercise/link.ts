import { type Expr, expr, polynomial, select } from "../graph/expr.js";

/** How the value of waiting follows from the fitted polynomial, which is a distance from the exercise boundary. */
export interface Link {
  waiting(distance: Expr, margin: Expr): Expr;
  /** Roughly the inverse, to start a fit from. */
  distance(waiting: Expr, margin: Expr): Expr;
  /** Where waiting lies flat, a round of the fit keeps the distance as it was with this much weight. */
  damping(margin: Expr): Expr;
}

/** A script says nothing of what waiting is worth at least, so the polynomial is that value itself. */
export const STRAIGHT: Link = {
  waiting: (distance) => distance,
  distance: (waiting) => waiting,
  damping: () => expr(0),
};

const ABOVE = { slope: 1.1652, bend: 0.249, fading: 2.8 };
const BELOW = [1, Math.SQRT1_2, 0.12, 0.6];

const rootOf = (margin: Expr): Expr => margin.max(1e-100).sqrt();

/**
 * An option's value of waiting is awkward for a polynomial. Deep in the money it lies flat at −margin, where the margin
 * is the gain less what waiting is surely worth. Beyond the boundary it rises as a square, and with frequent dates it
 * crosses 0 at so shallow an angle that any noise moves the crossing far. The distance is close to linear, and
 * waiting = margin × shape(distance / √margin).
 *
 * The shape is the one that frequent dates lead to, with x in steps' moves: it has slope √2 at 0, tends to
 * (x + 0.5826)² − ¼ above, and falls to −1 below as a normal tail does. The constants are fitted to those.
 */
export const CURVED: Link = {
  waiting(distance, margin) {
    const x = distance.div(rootOf(margin));
    const isAbove = x.ge(0);
    const inverse = expr(1).div(select(isAbove, x.mul(ABOVE.fading).add(1), polynomial(x.neg().min(100), BELOW)));
    return select(isAbove, x.mul(inverse.mul(ABOVE.bend).add(x).add(ABOVE.slope)), inverse.squared().sub(1)).mul(
      margin,
    );
  },
  distance(waiting, margin) {
    const root = rootOf(margin);
    const above = waiting.add(margin.mul(0.5)).sqrt().sub(root.mul(Math.SQRT1_2));
    return select(waiting.lt(0), waiting.div(root).max(root.mul(-1.5)), above);
  },
  damping: (margin) => margin.mul(0.25),
};
