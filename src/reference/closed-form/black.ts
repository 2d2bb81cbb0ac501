import { normalCdf } from "../../statistics/normal.js";
import { type Payoff, vanillaPayoff } from "../payoff.js";

/** What a probability counts in: the bond that matures at expiry, as in N(d₂), or the asset, as in N(d₁). */
export type Numeraire = "cash" | "asset";

/** The probability of ending in the money, given the moneyness ln(forward / strike). */
export type Chance = (numeraire: Numeraire, moneyness: number) => number;

/** How far the mean of a normal log price lies from the log of its forward. */
export const convexity = (numeraire: Numeraire, variance: number): number =>
  numeraire === "asset" ? variance / 2 : -variance / 2;

/** `variance` is that of the log price at expiry: σ²T. */
export const lognormalChance =
  (sign: number, variance: number): Chance =>
  (numeraire, moneyness) => {
    const lead = sign * (moneyness + convexity(numeraire, variance));
    return variance > 0 ? normalCdf(lead / Math.sqrt(variance)) : Number(lead > 0);
  };

/** The undiscounted value of a payoff on a price that stays above zero. */
export function expectedPayoff({ sign, strike, cash, units }: Payoff, forward: number, chance: Chance): number {
  if (strike <= 0) return sign > 0 ? cash + units * forward : 0;
  const moneyness = Math.log(forward / strike);
  return cash * chance("cash", moneyness) + units * forward * chance("asset", moneyness);
}

/** Black's formula, undiscounted. With a second forward as the strike, and the variance of their ratio, Margrabe's. */
export const black = (sign: number, forward: number, strike: number, variance: number): number =>
  expectedPayoff(vanillaPayoff(sign, strike), forward, lognormalChance(sign, variance));
