import { addBits, xor } from "../graph/bits.js";
import type { Expr } from "../graph/expr.js";
import { add, div, fromIntegers, mul, polynomial, singles, sqrt, sub, words } from "../graph/singles.js";

// Box and Muller's (1958) transform. It needs no table and no branch, and in single precision each instruction serves
// four normals a path. A normal is right to 4e-7 of the radius, and reaches 7.4 deviations. Its variance is 1 to within
// 1e-7. The coefficients are near-minimax fits.

/** √2 sin(πx/4) / x and √2 cos(πx/4), in powers of x², on |x| ≤ 1. */
const SINE = [1.11072075, -0.114191197, 0.00352121075, -5.07381046e-5];
const COSINE = [1.41421354, -0.43617785, 0.0224151649, -0.000450965133];
/** −4 artanh(s) / s, in powers of s², on |s| ≤ 0.172. */
const ARTANH = [-4, -1.33333635, -0.79949671, -0.598496675];
const [ONE, ROOT_HALF, FRACTION, SIGN] = [0x3f800000, 0x3f3504f3, 0x007fffff, 0x80000000];
/** An exponent's unit, where a single's bits are read as an integer. */
const UNIT = 2 ** 23;

/** −2 ln(x / 2³¹), with x / 2³¹ as 2^k m and m in [√½, √2). */
function depthOf(x: Expr): Expr {
  const lifted = addBits(x, words(ONE - ROOT_HALF));
  const k = sub(fromIntegers(lifted.and(words(~FRACTION))), (127 + 31) * UNIT);
  const m = addBits(lifted.and(words(FRACTION)), words(ROOT_HALF));
  const s = div(sub(m, 1), add(m, 1));
  return add(mul(k, (-2 * Math.LN2) / UNIT), mul(s, polynomial(mul(s, s), ARTANH)));
}

/** Two pairs of independent standard normals, each pair as singles, from two random words. */
export function normalPairs(radial: Expr, angular: Expr): [Expr, Expr] {
  // An angle needs only 24 of its bits, and the other 8 lengthen the radius's tail.
  const lastDigits = add(angular.and(words(0xff)).or(singles(2 ** 15)), 2 ** -9 - 2 ** 15);
  const radius = sqrt(depthOf(add(fromIntegers(radial.and(words(~SIGN))), lastDigits)));
  // Half the angle needs shorter series: sin 2φ = 2 sin φ cos φ, and cos 2φ = 1 − 2 sin² φ.
  const x = mul(fromIntegers(angular), 2 ** -31);
  const square = mul(x, x);
  const [sine, cosine] = [mul(polynomial(square, SINE), x), polynomial(square, COSINE)];
  const chord = mul(radius, sine);
  return [mul(chord, cosine), xor(sub(radius, mul(chord, sine)), radial.and(words(SIGN)))];
}
