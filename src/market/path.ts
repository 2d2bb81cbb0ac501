import type { Expr } from "../graph/expr.js";
import type { Recorder } from "../graph/tracer.js";
import type { Market } from "./market.js";
import type { Step, Timeline } from "./timeline.js";

// What products see of a simulated market, and what models provide. Neither knows more of the other.

/** Stands in for the log of 0. It is finite, yet its mean with any number of other fixings still has an `exp` of 0. */
export const LOG_OF_ZERO = -1e8;

export interface Prices {
  price(asset: number): Expr;
  /** It is always finite, and needs no `exp`. */
  logPrice(asset: number): Expr;
}

/** The part of a step between jumps and dividends, over which log prices are Brownian bridges. */
export interface Diffusion {
  readonly start: Prices;
  readonly end: Prices;
  variance(asset: number): Expr;
  /** How that variance changes with the log price, if it does. */
  skew(asset: number): Expr | undefined;
  /** How far the log price is expected to lie above the straight line between the ends, on average, if at all. */
  bow(asset: number): Expr | undefined;
  /** Two normals for what happened between the ends, and independent of them. The first is correlated as the assets are. */
  normals(asset: number): readonly [Expr, Expr];
}

/** When a payment is made, given the planned time at which it is fixed. */
export type Due = (fixed: number) => number;

/** The market at the end of a step. */
export interface Moment extends Prices {
  /** What a payment now is worth today, on this path. */
  readonly discount: Expr;
  /** The same for a payment that is fixed now, and may be due later. */
  discountTo(due?: Due): Expr;
  /** Just before a dividend, if one is due now. */
  readonly cumDividend?: Prices;
  /** There is none today. */
  readonly diffusion: Diffusion;
}

export interface Path extends Pick<Recorder<Step>, "number" | "perStep" | "variable"> {
  readonly market: Market;
  readonly timeline: Timeline;
  /** Whether a barrier's hit within a step is drawn, where it would otherwise be weighed by its chance. */
  readonly drawsHits: boolean;
  /** Runs an action once for each of the times, after those that were registered earlier. */
  at(times: readonly number[], action: (now: Moment) => void): void;
  /** Runs an action at the end of every step up to a time, from today or a later one. */
  throughout(until: number, action: (now: Moment) => void, from?: number): void;
}
