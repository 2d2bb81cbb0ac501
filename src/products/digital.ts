import { select } from "../graph/expr.js";
import { chances, forwardOf } from "./black.js";
import type { Contract } from "./contract.js";
import type { DigitalTerms } from "./terms.js";
import { europeanAt, level, moneyness, optionBasics } from "./underlying.js";

export function digital(terms: DigitalTerms): Contract {
  const { sign, strike, expiry, underlying, pays, amount } = terms;
  return {
    ...optionBasics(terms),
    nearest: europeanAt(terms, strike),
    elasticityCap: 1e4,
    trace(path, pay) {
      const [K, units] = [path.number(strike), path.number(amount)];
      path.at([expiry], (now) => {
        const U = level(path, underlying, now);
        pay(now, select(moneyness(sign, U, K).gt(0), pays === "cash" ? units : units.mul(U), 0));
      });
      return (outlook) => {
        const forward = forwardOf(outlook);
        const { asset, cash } = chances(sign, forward, K, outlook.variance);
        return units.mul(pays === "cash" ? cash : forward.mul(asset));
      };
    },
  };
}
