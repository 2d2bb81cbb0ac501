import type { Expr } from "../graph/expr.js";
import type { Path, Prices } from "../market/path.js";
import { black, forwardOf } from "./black.js";
import type { Contract } from "./contract.js";
import type { VanillaTerms } from "./terms.js";
import { europeanAt, level, moneyness, optionBasics } from "./underlying.js";

export function vanilla(terms: VanillaTerms): Contract {
  const { sign, strike, expiry, underlying, exercise } = terms;
  const gain = (path: Path, prices: Pick<Prices, "price">): Expr =>
    moneyness(sign, level(path, underlying, prices), path.number(strike));
  const contract: Contract = {
    ...optionBasics(terms),
    nearest: europeanAt(terms, strike),
    trace(path, pay) {
      path.at([expiry], (now) => pay(now, gain(path, now).max(0)));
      return (outlook) => black(sign, forwardOf(outlook), path.number(strike), outlook.variance);
    },
  };
  if (exercise === "european") return { ...contract, likeness: "same", hedgeable: true, elasticityCap: 1e4 };

  const dates = exercise === "american" ? [] : exercise;
  return { ...contract, dates, exercise: { dates: exercise === "american" ? "any-time" : dates, gain } };
}
