import type { Market } from "../../market/market.js";
import { isWindow, type Monitoring, type Side, type Window } from "../../products/past.js";
import type { BarrierTerms, TouchTerms } from "../../products/terms.js";
import { discountTo } from "../forward.js";
import { barrierCash } from "../payoff.js";
import { type Constants, constantsOf, OutOfScope, type Pricer, soleAsset } from "../scope.js";
import { black, type Numeraire } from "./black.js";
import { type Range, yearlyMotion } from "./motion.js";
import { exitValue, windowSurvival } from "./window.js";

/** A barrier's market and watch. */
interface Watch extends Constants {
  readonly window: Window;
  readonly corridor: Range;
}

function rangeOf(spot: number, low = 0, high = Infinity): Range {
  const logOf = (level: number): number => Math.log(Math.max(level, 0) / spot);
  return { low: logOf(low), high: logOf(high) };
}

/** One date is a window of no length. Today's date has already been looked at. */
function windowOf(monitoring: Monitoring): Window {
  if (isWindow(monitoring)) return monitoring;
  const [date, ...others] = monitoring.filter((time) => time > 0);
  if (others.length === 0) return { from: date, to: date };
  throw new OutOfScope("product.monitoring", "a barrier that is watched on several dates");
}

/** The option's expected payoff. A knock-in is the vanilla less the knock-out. */
function expectedOption({ sign, strike, expiry, knock }: BarrierTerms, watch: Watch): number {
  const { spot, carry, volatility, window, corridor } = watch;
  const inTheMoney = sign > 0 ? rangeOf(spot, strike) : rangeOf(spot, 0, strike);
  const chance = (numeraire: Numeraire): number =>
    windowSurvival(yearlyMotion(watch, numeraire), window, expiry, corridor, inTheMoney);
  const forward = spot * Math.exp(carry * expiry);
  const knockOut = sign * (forward * chance("asset") - strike * chance("cash"));
  return Math.max(knock === "out" ? knockOut : black(sign, forward, strike, volatility ** 2 * expiry) - knockOut, 0);
}

/** The present value of a rebate or a touch. `discount` is that to `payAt`. */
function cashValue(terms: BarrierTerms | TouchTerms, watch: Watch, discount: number): number {
  const { window, corridor, rate } = watch;
  const cash = barrierCash(terms);
  const motion = yearlyMotion(watch, "cash");
  const onHit = (side: Side): number => {
    if (cash[side] === 0 || terms[side] === undefined) return 0;
    if (cash.isAtHit) return cash[side] * exitValue(motion, window, corridor, side, rate);
    return cash[side] * discount * exitValue(motion, window, corridor, side, 0);
  };
  const untouched = cash.untouched && cash.untouched * windowSurvival(motion, window, window.to, corridor, corridor);
  return onHit("lower") + onHit("upper") + discount * untouched;
}

/** A barrier option or a touch, with one barrier or two. */
export function barriers(terms: BarrierTerms | TouchTerms, market: Market): Pricer {
  const constants = constantsOf(soleAsset(terms.underlying, market), market, terms.expiry);
  const corridor = rangeOf(constants.spot, terms.lower, terms.upper);
  const watch = { ...constants, corridor, window: windowOf(terms.monitoring) };
  return () => {
    const discount = discountTo(market, terms.payAt);
    return cashValue(terms, watch, discount) + (terms.type === "barrier" ? discount * expectedOption(terms, watch) : 0);
  };
}
