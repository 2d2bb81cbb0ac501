import type { Expr } from "../compiler/expr.js";

/**
 * Maps a feature onto [−1, 1]. Values within `width` of `centre` take up most of that range, so a polynomial follows
 * closely what matters there, and stays tame far away. Values beyond those that were fitted are held at the ends.
 */
export interface Scaling {
  readonly centre: number;
  readonly width: number;
  readonly scale: number;
  readonly shift: number;
}

/** The width, in standard deviations of the values that matter. */
const WIDTH = 1.5;

export function traceScaled(feature: Expr, read: (field: keyof Scaling) => Expr): Expr {
  const distance = feature.sub(read("centre"));
  const squashed = distance.div(distance.squared().add(read("width").squared()).sqrt());
  return squashed.mul(read("scale")).add(read("shift")).clamp(-1, 1);
}

/** The same in plain numbers, for the first `count` values. */
export function applyScaling(scaling: Scaling, values: Float64Array, count: number, into: Float64Array): void {
  const { centre, width, scale, shift } = scaling;
  for (let i = 0; i < count; i++) {
    const distance = values[i] - centre;
    const scaled = (distance / Math.sqrt(distance * distance + width * width)) * scale + shift;
    into[i] = Math.abs(scaled) > 1 ? Math.sign(scaled) : scaled;
  }
}

/** The scaling for values that matter as much as their weights. Values that differ only by rounding all go to 0. */
export function scalingOf(values: Float64Array, weights: Float64Array, count: number): Scaling {
  let [low, high, total, first, second] = [Infinity, -Infinity, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
    const distance = values[i] - values[0];
    total += weights[i];
    first += weights[i] * distance;
    second += weights[i] * distance * distance;
  }
  if (!(high - low > 1e-6 * Math.abs(high) && high - low < Infinity))
    return { centre: 0, width: 1, scale: 0, shift: 0 };

  const mean = first / total;
  const centre = Number.isFinite(mean) ? values[0] + mean : (low + high) / 2;
  const width = Math.max(WIDTH * Math.sqrt(second / total - mean * mean) || high - low, 1e-6 * (high - low));
  const [from, to] = [low, high].map((end) => (end - centre) / Math.hypot(end - centre, width));
  return { centre, width, scale: 2 / (to - from), shift: -(to + from) / (to - from) };
}
