import type { Expr } from "../graph/expr.js";
import type { Moment, Path, Prices } from "../market/path.js";
import type { Underlying } from "./terms.js";

/** Pays an amount, which is then discounted from that moment. */
export type Pay = (now: Moment, amount: Expr) => void;

/** What a closed form needs to know about the underlying from now to expiry. */
export interface Outlook {
  readonly level: Expr;
  /** ln(forward / level) */
  readonly carry: Expr;
  /** The variance of its log. */
  readonly variance: Expr;
}

/** The expected payoff by the nearest closed form, undiscounted, as the path stands. It guides techniques only. */
export type Approximation = (outlook: Outlook) => Expr;

/** max(sign × (Σ weight × the underlying's average over times − strike), 0) */
export interface LinearOption {
  readonly sign: 1 | -1;
  readonly underlying: Underlying;
  readonly parts: readonly { readonly weight: number; readonly times: readonly number[] }[];
  readonly strike: number;
}

export interface EarlyExercise {
  readonly dates: readonly number[] | "any-time";
  /** What exercising pays. It may be negative. */
  gain(path: Path, prices: Pick<Prices, "price">): Expr;
}

/** A product: its payoff, and the few facts about it that time lines and techniques go by. */
export interface Contract {
  readonly expiry: number;
  readonly assets: readonly number[];
  /** The times that it looks at, besides expiry. */
  readonly dates: readonly number[];
  trace(path: Path, pay: Pay): Approximation | undefined;

  /** The linear option that is most like it, and how like. */
  readonly nearest?: LinearOption;
  readonly likeness?: "same" | "same-but-geometric";
  /** With it, `trace` is what a holder who never exercises early would get. */
  readonly exercise?: EarlyExercise;
  /** Whether it watches the underlying between the ends of steps. */
  readonly continuous?: boolean;
  /** The most variance of the log underlying that one step may have. */
  readonly stepVariance?: number;
  /** Whether its approximation is close enough to hedge with. */
  readonly hedgeable?: boolean;
  /** If its approximation may steer importance sampling, the greatest elasticity to follow. */
  readonly elasticityCap?: number;
}
