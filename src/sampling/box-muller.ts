import { addBits, shiftRight, xor } from "../graph/bits.js";
import type { Expr } from "../graph/expr.js";
import { add, div, fromIntegers, mul, polynomial, singles, sqrt, words } from "../graph/singles.js";

// Box and Muller's (1958) transform. It needs no table and no branch, and in single precision each instruction serves
// four normals a path. A normal is right to 2e-7 and reaches 7.4 deviations, and the variance is 1 to within 4e-8.
// The coefficients are fits at Chebyshev nodes.

/** sin(πx/2) / x and cos(πx/2), in powers of x², on |x| ≤ 1. */
const SINE = [1.57079637, -0.645963788, 0.0796899199, -0.00467414362, 0.000151671702];
const COSINE = [1, -1.23370051, 0.253669322, -0.0208626874, 0.000917722937, -2.38241519e-5];
/** −4 artanh(s) / s, in powers of s², on |s| ≤ 0.172. */
const ARTANH = [-4, -1.33333635, -0.79949671, -0.598496675];
const [ONE, ROOT_HALF, FRACTION, SIGN] = [0x3f800000, 0x3f3504f3, 0x007fffff, 0x80000000];

/** −2 ln(x / 2³¹), with x as 2^k m and m in [√½, √2). */
function depthOf(x: Expr): Expr {
  const lifted = addBits(x, words(ONE - ROOT_HALF));
  const k = add(
    shiftRight(lifted, 23)
      .and(words(0xff))
      .or(singles(2 ** 23)),
    -(2 ** 23 + 127 + 31),
  );
  const m = addBits(lifted.and(words(FRACTION)), words(ROOT_HALF));
  const s = div(add(m, -1), add(m, 1));
  return add(mul(k, -2 * Math.LN2), mul(s, polynomial(mul(s, s), ARTANH)));
}

/** Two pairs of independent standard normals, each pair as singles, from two random words. */
export function normalPairs(radial: Expr, angular: Expr): [Expr, Expr] {
  // An angle needs only 24 of its bits, and the other 8 lengthen the radius's tail.
  const lastDigits = add(angular.and(words(0xff)).or(singles(2 ** 15)), 2 ** -9 - 2 ** 15);
  const radius = sqrt(depthOf(add(fromIntegers(radial.and(words(~SIGN))), lastDigits)));
  const x = mul(fromIntegers(angular), 2 ** -31);
  const square = mul(x, x);
  const cosine = xor(polynomial(square, COSINE), radial.and(words(SIGN)));
  return [mul(radius, mul(polynomial(square, SINE), x)), mul(radius, cosine)];
}
