import { INSTANT } from "../market/calendar.js";
import { isPast } from "../market/history.js";
import type { Market } from "../market/market.js";
import { isWindow, type Monitoring, pastLevel } from "../products/past.js";
import {
  type AsianTerms,
  type BarrierTerms,
  extremeSide,
  type LookbackTerms,
  type OptionTerms,
  type Terms,
  type TouchTerms,
  type VanillaTerms,
} from "../products/terms.js";
import { levelToday } from "../products/underlying.js";
import { discountTo } from "./forward.js";
import { barrierCash, payoffOf, payout, vanillaPayoff } from "./payoff.js";

/** The terms that are left to price, or the present value of a payment that is already known. */
type Remainder = Terms | number;

const isOver = (monitoring: Monitoring): boolean =>
  (isWindow(monitoring) ? monitoring.to : (monitoring.at(-1) ?? 0)) <= INSTANT;

function vanillaOf({ sign, expiry, payAt, underlying }: OptionTerms, strike: number): VanillaTerms {
  return { type: "vanilla", sign, expiry, payAt, underlying, strike, exercise: "european" };
}

function afterBarriers(terms: BarrierTerms | TouchTerms, market: Market): Remainder {
  const { hit } = terms;
  if (!hit && !isOver(terms.monitoring)) return terms;
  if (terms.type === "barrier" && terms.knock === (hit ? "in" : "out")) {
    return remainderOf({ ...vanillaOf(terms, terms.strike), exercise: terms.exercise }, market);
  }
  const cash = barrierCash(terms);
  // A side is unknown only where it makes no difference.
  const amount = hit ? cash[hit.side ?? "lower"] : cash.untouched;
  if (hit && cash.isAtHit) return hit.isToday ? amount : 0;
  return amount * discountTo(market, terms.payAt);
}

/** An option on an average or an extreme that can no longer change. */
function onKnownLevel(terms: AsianTerms | LookbackTerms, level: number, market: Market): Remainder {
  if (terms.strike === "floating") return remainderOf(vanillaOf(terms, level), market);
  return payout(vanillaPayoff(terms.sign, terms.strike), level) * discountTo(market, terms.payAt);
}

function afterFixings(terms: AsianTerms, market: Market): Remainder {
  const { fixings, pastFixings, average } = terms;
  if (fixings === "continuous" || fixings.length > 0) return terms;
  const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value) / values.length;
  const level = average === "geometric" ? Math.exp(mean(pastFixings.map(Math.log))) : mean(pastFixings);
  return onKnownLevel(terms, level, market);
}

function afterWatch(terms: LookbackTerms, market: Market): Remainder {
  const { monitoring, pastExtreme, underlying } = terms;
  if (!isOver(monitoring)) return terms;
  const levels = isWindow(monitoring) || monitoring.length > 0 ? [levelToday(underlying, market)] : [];
  if (pastExtreme !== undefined) levels.push(pastExtreme);
  return onKnownLevel(terms, extremeSide(terms) > 0 ? Math.max(...levels) : Math.min(...levels), market);
}

/** Takes out what the past has settled, under any model. So no method sees a hit, an ended watch or a past expiry. */
export function remainderOf(terms: Terms, market: Market): Remainder {
  switch (terms.type) {
    case "barrier":
    case "touch":
      return afterBarriers(terms, market);
    case "asian":
      return afterFixings(terms, market);
    case "lookback":
      return afterWatch(terms, market);
    case "script":
      return terms;
    default: {
      if (!isPast(terms.expiry)) return terms;
      const level = pastLevel(terms.underlying, market, terms.expiry, "product.expiry");
      return payout(payoffOf(terms), level) * discountTo(market, terms.payAt);
    }
  }
}
