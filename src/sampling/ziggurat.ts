import { pick, rotateBytesLeft, shiftRight } from "../graph/bits.js";
import { type Expr, normalQuantile, rarely, select } from "../graph/expr.js";
import { normalCdf } from "../statistics/normal.js";
import { hash, uniformOf } from "./hash.js";

// Marsaglia and Tsang's (2000) ziggurat: the bell curve as a stack of boxes of equal area.
const LAYERS = 2048;
/** Where the tail starts: the one value for which the top box ends at the curve's peak. */
const TAIL = 4.216370409511897;

const bell = (x: number): number => Math.exp((-x * x) / 2);
const AREA = TAIL * bell(TAIL) + Math.sqrt(2 * Math.PI) * normalCdf(-TAIL);

/** Half the width of each box, from the bottom. A point within the next one up is under the curve. */
export const WIDTHS = new Float64Array(LAYERS + 1);
WIDTHS.set([AREA / bell(TAIL), TAIL]);
for (let i = 1; i + 1 < LAYERS; i++) WIDTHS[i + 1] = Math.sqrt(-2 * Math.log(bell(WIDTHS[i]) + AREA / WIDTHS[i]));

/** A word's low bits pick a box, and its highest 52 a point across it. */
function propose(widths: Expr, word: Expr): { x: Expr; width: Expr; narrower: Expr } {
  const [width, narrower] = pick(widths, LAYERS, word);
  return { width, narrower, x: shiftRight(word, 12).or(2).sub(3).mul(width) };
}

/** About one point in 450 needs this. One that misses the curve gives way to a normal by inversion, so no loop is needed. */
function settle(widths: Expr, word: Expr): Expr {
  // Worked out afresh, so that the common case need not keep them.
  const { x, width, narrower } = propose(widths, word);
  const fresh = hash(word);
  const [height, low, high] = [x, width, narrower].map((each) => each.squared().mul(-0.5).exp());
  const isTail = width.gt(TAIL);
  const isUnder = uniformOf(rotateBytesLeft(fresh, 4)).mul(high.sub(low)).add(low).lt(height).and(isTail.not());
  const inverted = normalQuantile(uniformOf(fresh).mul(select(isTail, normalCdf(-TAIL), 1)));
  return select(isUnder, x, select(x.gt(0), inverted.neg(), inverted));
}

/** A standard normal from 64 random bits. `widths` is the table above. */
export function normalOf(widths: Expr, word: Expr): Expr {
  const { x, narrower } = propose(widths, word);
  return rarely(narrower.le(x.abs()), settle(widths, word), x);
}
