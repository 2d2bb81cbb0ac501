import { unpriceable } from "../../schema/refusal.js";
import { Complex } from "./complex.js";

/** ln E[exp(sX)]. It must exist for real s from 0 to 1, and be analytic off the real axis. */
export type Cumulant = (s: Complex) => Complex;

/** How far a contour may lean from the vertical. Below 1, a normal component still decays along it. */
const SLOPES = [0, 0.03, -0.03, 0.4, -0.4];
const FIRST_STEP = 1 / 4;
/** Along a contour |s| grows as exp(t), so this is far beyond any scale of interest. */
const FURTHEST = 50;
const MAX_POINTS = 2 ** 16;
const TOLERANCE = 1e-11;
/** Logs of the integrand's size: where it no longer counts, and where it would cost digits by cancelling. */
const NEGLIGIBLE = -34;
const EXCESSIVE = 6;

/** The hyperbola s(t) = start × (1 + i sinh t + slope × (cosh t − 1)), on which the trapezoidal rule converges fast. */
const point = (start: number, slope: number, t: number): Complex =>
  new Complex(1 + slope * (Math.cosh(t) - 1), Math.sinh(t)).scale(start);

const tangent = (start: number, slope: number, t: number): Complex =>
  new Complex(slope * Math.sinh(t), Math.cosh(t)).scale(start);

/** Where the integrand has died away along a contour, or Infinity if it first grows large or never does. */
function reach(logSize: (t: number) => number): number {
  for (let t = FIRST_STEP; t <= FURTHEST; t += FIRST_STEP) {
    const size = logSize(t);
    if (size < NEGLIGIBLE) return t;
    if (!(size < EXCESSIVE)) break;
  }
  return Infinity;
}

/** ∫ f from 0 to `end`, for an even f that has vanished by then. The step is halved until the sum settles. */
function trapezoid(f: (t: number) => number, end: number): number {
  let sum = f(0) / 2;
  for (let t = FIRST_STEP; t <= end; t += FIRST_STEP) sum += f(t);
  for (let step = FIRST_STEP / 2; end / step <= MAX_POINTS; step /= 2) {
    const coarse = 2 * step * sum;
    for (let t = step; t <= end; t += 2 * step) sum += f(t);
    if (Math.abs(step * sum - coarse) < TOLERANCE) return step * sum;
  }
  throw unsettled();
}

const unsettled = (): Error =>
  unpriceable("method", "The Fourier integral does not settle for these Heston parameters. Use POST /v1/price.");

/**
 * P(X > level) = ∫ E[exp(s(X − level))] / s ds / 2πi. On a vertical line the integrand can oscillate almost without
 * decay (ρ near ±1, a short expiry, a far strike), so the contour leans to whichever side damps it soonest.
 */
export function chanceAbove(level: number, cumulant: Cumulant): number {
  const start = 1 / Math.max(2, -level);
  const exponent = (s: Complex): Complex => cumulant(s).add(s.scale(-level));
  const ends = SLOPES.map((slope) => reach((t) => exponent(point(start, slope, t)).re));
  const end = Math.min(...ends);
  if (end === Infinity) throw unsettled();

  const slope = SLOPES[ends.indexOf(end)];
  const integrand = (t: number): number => {
    const s = point(start, slope, t);
    return (
      exponent(s)
        .exp()
        .mul(tangent(start, slope, t))
        .div(s).im / Math.PI
    );
  };
  return Math.min(Math.max(trapezoid(integrand, end), 0), 1);
}
