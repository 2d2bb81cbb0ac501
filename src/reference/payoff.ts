import type { BarrierTerms, DigitalTerms, TouchTerms, VanillaTerms } from "../products/terms.js";

/** Pays `cash` + `units` × U if U ends strictly beyond the strike: above it if `sign` is 1, below it if −1. */
export interface Payoff {
  readonly sign: number;
  readonly strike: number;
  readonly cash: number;
  readonly units: number;
}

export const vanillaPayoff = (sign: number, strike: number): Payoff => ({
  sign,
  strike,
  cash: -sign * strike,
  units: sign,
});

export function payoffOf(terms: VanillaTerms | DigitalTerms): Payoff {
  const { sign, strike } = terms;
  if (terms.type === "vanilla") return vanillaPayoff(sign, strike);
  const { pays, amount } = terms;
  return { sign, strike, cash: pays === "cash" ? amount : 0, units: pays === "asset" ? amount : 0 };
}

export const payout = ({ sign, strike, cash, units }: Payoff, level: number): number =>
  sign * (level - strike) > 0 ? cash + units * level : 0;

/** The cash that a trade pays if it first hits its lower barrier, its upper one, or neither. */
export interface BarrierCash {
  readonly lower: number;
  readonly upper: number;
  readonly untouched: number;
  /** A hit pays at once. All else waits for `payAt`. */
  readonly isAtHit: boolean;
}

export function barrierCash(terms: BarrierTerms | TouchTerms): BarrierCash {
  const [amount, isForNoHit, isAtHit, on] =
    terms.type === "touch"
      ? [terms.amount, terms.pays === "if-untouched", terms.pays === "at-hit", terms.on]
      : [terms.rebate, terms.knock === "in", terms.rebateAt === "hit", undefined];
  if (isForNoHit) return { lower: 0, upper: 0, untouched: amount, isAtHit };
  return { lower: on === "upper" ? 0 : amount, upper: on === "lower" ? 0 : amount, untouched: 0, isAtHit };
}
