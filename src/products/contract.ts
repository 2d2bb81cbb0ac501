import type { Condition, Expr } from "../graph/expr.js";
import type { Due, Moment, Path, Prices } from "../market/path.js";
import type { Underlying } from "./underlying.js";

export type Party = "holder" | "issuer";

/** A party's right to end the contract for an amount, in place of all that it would go on to pay. */
export interface Right {
  readonly party: Party;
  readonly amount: Expr;
  /** The paths where it can be used, if not all. */
  readonly isOpen?: Condition;
  readonly due?: Due;
}

/** Where a contract writes down what it pays. */
export interface Ledger {
  /** Fixes an amount, which is paid at once unless it is `due` later. */
  pay(now: Moment, amount: Expr, due?: Due): void;
  /** The times that are simulated for early exercise, if any are. Rights are offered only then. */
  readonly exerciseDates: readonly number[];
  offer(now: Moment, right: Right): void;
}

/** What Black's formula needs to know about the underlying from now to expiry. */
export interface BlackInputs {
  readonly level: Expr;
  /** ln(forward / level) */
  readonly carry: Expr;
  /** The variance of its log. */
  readonly variance: Expr;
}

/** The expected payoff by the nearest closed form, undiscounted, as the path stands. */
export type Approximation = (inputs: BlackInputs) => Expr;

/** What a traced contract shows to techniques and exercise rules. None of it changes a payoff. */
export interface Hints {
  readonly approximation?: Approximation;
  /** What it remembers of the path. */
  readonly state?: readonly { readonly value: Expr }[];
  /** Whether it can be exercised as the path stands, if that depends on the path. */
  readonly isExercisable?: () => Condition;
}

/** max(sign × (Σ weight × the underlying's average over times − strike), 0) */
export interface LinearOption {
  readonly sign: 1 | -1;
  readonly underlying: Underlying;
  readonly parts: readonly { readonly weight: number; readonly times: readonly number[] }[];
  readonly strike: number;
}

export interface EarlyExercise {
  readonly dates: readonly number[] | "any-time";
  readonly parties: readonly Party[];
  /** What its value follows most closely, to hedge with. */
  readonly underlying: Underlying;
  /** Times between the dates at which that hedge is rebalanced. */
  readonly hedgeDates?: readonly number[];
  /** If the right is to take an option's gain. */
  readonly option?: {
    /** It may be negative. */
    gain(path: Path, prices: Pick<Prices, "price">): Expr;
    /** Whether a holder who waits can surely exercise on the next date, or just before a knock-out. */
    readonly keepsRight: boolean;
    readonly isOpenToday: boolean;
  };
}

/** A product: its payoff, and the few facts about it that time lines and techniques go by. */
export interface Contract {
  readonly expiry: number;
  readonly assets: readonly number[];
  /** The times that it looks at, besides expiry. */
  readonly dates: readonly number[];
  trace(path: Path, ledger: Ledger): Hints | undefined;

  /** The linear option that is most like it, and how like. */
  readonly nearest?: LinearOption;
  readonly likeness?: "same" | "same-but-geometric";
  readonly exercise?: EarlyExercise;
  /** The assets that it watches between the ends of steps, if it does. */
  readonly watched?: readonly number[];
  /** A first guess at the steps that keep its own bias small, if it has one under any model. */
  readonly accurateSteps?: number;
  /** The most variance of the log underlying that one step may have. */
  readonly stepVariance?: number;
  /** Whether its approximation is close enough to hedge with. */
  readonly hedgeable?: boolean;
  /** If its approximation may steer importance sampling, the greatest elasticity to follow. */
  readonly elasticityCap?: number;
}

/** For a contract that is traced without early exercise. */
export const ledgerOf = (pay: Ledger["pay"]): Ledger => ({ pay, exerciseDates: [], offer() {} });
