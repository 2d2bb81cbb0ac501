import type { Calls } from "../kernel/calls.js";
import type { Stream } from "./stream.js";

/** A sequence's points, with space on the heap. */
export interface Points {
  /** Writes one coordinate of the block's points into a column, as uniforms on (0, 1). Dimension 0 comes first. */
  addCoordinate(calls: Calls, dimension: number, column: number): void;
  /** Randomises them afresh. */
  scramble(stream: Stream): void;
  /** The index of the block's first point. */
  moveTo(start: number): void;
}

/** A low-discrepancy sequence. */
export interface Sequence {
  /** Past this many dimensions it does no better than pseudo-random draws. */
  readonly usefulDimensions: number;
  mount(dimensions: number, points: number): Points;
}
