import type { Expr } from "../graph/expr.js";
import { heap } from "../kernel/heap.js";
import type { Row, Rows } from "./rows.js";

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

const FIELDS = ["centre", "width", "scale", "shift"] as const;

export function scaled(feature: Expr, read: (field: keyof Scaling) => Expr): Expr {
  const distance = feature.sub(read("centre"));
  const squashed = distance.div(distance.squared().add(read("width").squared()).sqrt());
  return squashed.mul(read("scale")).add(read("shift")).clamp(-1, 1);
}

/** Columns of features, and beside them their scaled values. It takes heap space. */
export class Scaler {
  readonly features: readonly number[];
  private readonly scaled: readonly number[];
  private readonly cells: number;
  private readonly run: () => void;

  constructor(rows: Rows, count: number) {
    [this.features, this.scaled] = [rows.columns(count), rows.columns(count)];
    this.cells = heap.allocate(8 * FIELDS.length * count);
    this.run = rows.compile((row) => {
      const numbers = row.numbers(this.cells, FIELDS.length * count);
      for (const [i, column] of this.features.entries())
        row.at(this.scaled[i]).value = scaled(
          row.at(column).value,
          (field) => numbers[FIELDS.length * i + FIELDS.indexOf(field)],
        );
    });
  }

  read(row: Row): Expr[] {
    return this.scaled.map((column) => row.at(column).value);
  }

  apply(scalings: readonly Scaling[]): readonly Scaling[] {
    let at = this.cells / 8;
    for (const scaling of scalings) for (const field of FIELDS) heap.f64[at++] = scaling[field];
    this.run();
    return scalings;
  }
}

/** The scaling for values that matter as much as their weights. Values that differ only by rounding all go to 0. */
export function scalingOf(values: Float64Array, weights: Float64Array): Scaling {
  let [low, high, total, first, second] = [Infinity, -Infinity, 0, 0, 0];
  for (let i = 0; i < values.length; i++) {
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
