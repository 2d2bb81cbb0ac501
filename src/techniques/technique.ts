import type { Exercised } from "../exercise/holders.js";
import type { Expr, Operand } from "../graph/expr.js";
import type { Program } from "../graph/program.js";
import type { Market } from "../market/market.js";
import type { Moment } from "../market/path.js";
import type { World } from "../models/world.js";
import type { Approximation, Contract } from "../products/contract.js";
import type { Terms } from "../products/terms.js";

export interface Trade {
  readonly terms: Terms;
  readonly contract: Contract;
  /** Where its product stands in the request. */
  readonly path: string;
}

/** A trade being traced in a world. */
export interface TracedTrade {
  readonly world: World;
  readonly contract: Contract;
  readonly approximation?: Approximation;
  readonly exercised?: Exercised;
  /** The discounted payoff, in the last step. */
  payoff(): Expr;
  /** Keeps what `read` gives when the trade ends, at exercise or expiry. */
  atEnd(read: (now: Moment) => Expr): { readonly value: Expr };
}

/** Something on each path whose mean is known. It is read in the last step. */
export interface Control {
  value(): Expr;
  readonly mean: Operand;
  /** The textbook's weight. */
  readonly unitWeight: number;
  /** A fitted weight beyond this says that the pilot has missed the paths that carry the control's mean. */
  readonly mostWeight?: number;
}

/** A way to reduce variance. Each has whichever of the optional parts it works by. */
export interface Technique {
  /** Why it does not apply, if it does not. */
  objection(trade: Trade, market: Market): string | undefined;
  /** Steps that it needs to be of use, if the request leaves them open. */
  readonly steps?: number;
  /** For a control that leaves a rare event: whether `auto` may trust a run to sample it. A plain run has no drift or parity. */
  isWellSampled?(trade: Trade, market: Market, run: { paths: number; isPlain: boolean }): boolean;
  /** Pilot paths that must carry what its control leaves, if more than usual. */
  readonly leastEffectivePaths?: number;
  /** Another contract to simulate, and the known difference in price. */
  restate?(trade: Trade, market: Market): { contract: Contract; difference(world: World): number };
  controls?(traced: TracedTrade): Control[];
  /** Rewrites the finished program. */
  rewrite?(program: Program): Program;
}
