import type { Expr } from "../graph/expr.js";
import type { Recorder, Variable } from "../graph/tracer.js";
import type { Volatility } from "../market/market.js";
import type { Step, Timeline } from "../market/timeline.js";

/** What drives one step of one asset. */
export interface Shocks {
  /** Standard normals, already correlated with each other and with the other assets'. */
  readonly price: Expr;
  readonly variance: () => Expr;
  /** ln S at the start of the step, carried halfway through it. */
  readonly logPrice: () => Expr;
}

export interface Move {
  /** The step's log return, less rates and yields: exp of it has mean exactly 1. */
  readonly logReturn: Expr;
  /** The variance of the Brownian part of that return. */
  readonly variance: Expr;
  /** How that variance changes with the log price, if it does. */
  readonly skew?: Expr;
  /** If the variance comes unevenly: how far the share of the step's time runs ahead of its share, on average. */
  readonly lead?: Expr;
  /** The new variance less its expected value, where variance is random. */
  readonly varianceSurprise?: Expr;
}

export interface RandomVariance {
  readonly level: Variable;
  /** The variance expected over the next `years` is `fixed` + `slope` × today's level. */
  expected(years: number): { fixed: number; slope: number };
}

export interface Dynamics {
  move(shocks: Shocks): Move;
  readonly randomVariance?: RandomVariance;
}

/** One kind of `volatility`. Rates, yields, dividends and jumps are added around it. */
export interface Model {
  /** The variance of the nearest Black-Scholes model, for controls and for sizing steps. */
  nominalVariance(from: number, to: number): number;
  dynamics(tracer: Recorder<Step>, timeline: Timeline): Dynamics;
  /** A first guess at the equal steps that keep the bias within 0.1% of a price. A model without it steps exactly. */
  accurateSteps?(expiry: number): number;
  /** The share by which a first step of this length blurs gamma, where that fades too slowly for coarser steps to show it. */
  gammaBlur?(dt: number): number;
  /** Whether a step's log return is normal whatever the path, so that watching it needs no steps of its own. */
  readonly isGaussian?: boolean;
  /** Equal steps below which the scheme breaks down. */
  leastSteps?(expiry: number): number;
  /** Times that must be on the time line, given those that already are. It refuses what it cannot simulate. */
  dates?(events: readonly number[], horizon: number, path: string): readonly number[];
  /** The parameter that vega refers to, and the model with it shifted. Without it vega is undefined. */
  readonly vega?: {
    readonly level: number;
    shifted(shift: number): Volatility;
  };
}

/** Steps for a volatility that depends on the price, given the variance to expiry: each moves the price by about 4%. */
export const localSteps = (variance: number, least: number): number =>
  Math.min(Math.max(least, variance / 0.0016), 2000);
