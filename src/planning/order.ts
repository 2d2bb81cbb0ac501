import type { Greek, Report } from "../schema/answers.js";
import type { Limits } from "../schema/limits.js";
import type { MarketInput } from "../schema/market.js";
import type { Product } from "../schema/product.js";
import type { GreekName, Sampler, Simulation, TechniqueName } from "../schema/simulation.js";
import type { Batching } from "../simulation/batching.js";

// What goes into planning and what comes out. All of it is plain JSON, so that it can cross threads and machines.

/** A price request or a portfolio, in one form. */
export interface Order {
  readonly market: MarketInput;
  readonly trades: readonly { readonly product: Product; readonly quantity: number }[];
  /** A portfolio has its total as one more row of outputs. */
  readonly isPortfolio: boolean;
  readonly simulation: Simulation;
  readonly greeks: readonly GreekName[];
  readonly limits: Limits;
}

export interface ChosenMethod {
  readonly sampler: Sampler;
  readonly techniques: readonly TechniqueName[];
}

/** A trade, or a portfolio's total. */
export interface Row {
  /** Its payoff is the same on every path, so a sample without variance is no cause for doubt. */
  readonly certain: boolean;
  /** Its payoff jumps as the draws vary. */
  readonly discontinuous: boolean;
  /** What exercising today pays, if the holder may. */
  readonly floor?: number;
  /** For each of the plan's `greeks`. */
  readonly methods: readonly Greek["method"][];
}

/** The outputs are every row's price, then every row's first Greek, and so on. */
export interface Plan extends ChosenMethod {
  /** All that a thread needs to simulate any batch. Only planning can read it. */
  readonly recipe: string;
  /** The slots of all the batches, where they were too little work to be worth handing out. */
  readonly slots?: readonly number[];
  readonly batching: Batching;
  readonly pathsPerSample: number;
  /** Rough nanoseconds a sample, Greeks included. */
  readonly cost: number;
  readonly steps: number;
  readonly biases: Report["biases"];
  readonly rows: readonly Row[];
  /** Delta, gamma and vega stand here once for each asset. */
  readonly greeks: readonly GreekName[];
}
