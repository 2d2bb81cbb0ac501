import type { Stream } from "./stream.js";

/** Writes one coordinate of the points from `start` on into a column, as uniforms on (0, 1). */
export type Points = (dimension: number, start: number, count: number, column: number) => void;

/** A low-discrepancy sequence. */
export interface Sequence {
  /** Past this many dimensions it does no better than pseudo-random draws. */
  readonly usefulDimensions: number;
  /** Takes heap space for up to `points` points, and gives a way to randomise them afresh. */
  mount(dimensions: number, points: number): (scrambling: Stream) => Points;
}
