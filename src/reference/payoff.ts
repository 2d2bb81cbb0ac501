import type { DigitalTerms, VanillaTerms } from "../products/terms.js";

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
