import type { Condition, Expr } from "../graph/expr.js";
import type { Moment, Path, Prices } from "../market/path.js";
import { black, forwardOf } from "./black.js";
import type { Contract, EarlyExercise, Ledger } from "./contract.js";
import type { VanillaTerms } from "./terms.js";
import { dueOf, europeanAt, level, moneyness, optionBasics } from "./underlying.js";

type Option = Omit<VanillaTerms, "type">;

export const gainOf = (path: Path, { sign, strike, underlying }: Option, prices: Pick<Prices, "price">): Expr =>
  moneyness(sign, level(path, underlying, prices), path.number(strike));

/** What exercising pays. An American holder may take the price from just before a dividend. */
export function exerciseValue(path: Path, terms: Option, now: Moment): Expr {
  const after = gainOf(path, terms, now);
  return terms.exercise === "american" && now.cumDividend ? after.max(gainOf(path, terms, now.cumDividend)) : after;
}

export function earlyExercise(
  terms: Option,
  { keepsRight = true, isOpenToday = true } = {},
): EarlyExercise | undefined {
  const { exercise, underlying, expiry, payAt } = terms;
  if (exercise === "european") return undefined;
  const isAmerican = exercise === "american";
  return {
    dates: isAmerican ? "any-time" : exercise,
    parties: ["holder"],
    underlying,
    option: {
      gain: (path, prices) => gainOf(path, terms, prices),
      keepsRight: keepsRight && (isAmerican || payAt === expiry),
      isOpenToday: isOpenToday && (isAmerican || exercise[0] === 0),
    },
  };
}

/** Exercise pays at once. At expiry only an American can still take that in place of the payoff. */
export function offerExercise(path: Path, ledger: Ledger, terms: Option, isOpen?: () => Condition): void {
  const { exerciseDates } = ledger;
  const dates = [...exerciseDates.slice(1, -1), ...(terms.exercise === "american" ? exerciseDates.slice(-1) : [])];
  path.at(dates, (now) =>
    ledger.offer(now, { party: "holder", amount: exerciseValue(path, terms, now), isOpen: isOpen?.() }),
  );
}

export function vanilla(terms: VanillaTerms): Contract {
  const { sign, strike, expiry, exercise } = terms;
  return {
    nearest: europeanAt(terms, strike),
    exercise: earlyExercise(terms),
    ...optionBasics(terms),
    ...(exercise === "european" && { likeness: "same", hedgeable: true, elasticityCap: 1e4 }),
    dates: typeof exercise === "string" ? [] : exercise,
    trace(path, ledger) {
      offerExercise(path, ledger, terms);
      path.at([expiry], (now) => ledger.pay(now, gainOf(path, terms, now).max(0), dueOf(terms)));
      return { approximation: (inputs) => black(sign, forwardOf(inputs), path.number(strike), inputs.variance) };
    },
  };
}
