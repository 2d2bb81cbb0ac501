import { select } from "../graph/expr.js";
import { chances, forwardOf } from "./black.js";
import type { Contract } from "./contract.js";
import type { DigitalTerms } from "./terms.js";
import { dueOf, europeanAt, level, moneyness, optionBasics } from "./underlying.js";

export function digital(terms: DigitalTerms): Contract {
  const { sign, strike, expiry, underlying, pays, amount } = terms;
  return {
    ...optionBasics(terms),
    nearest: europeanAt(terms, strike),
    elasticityCap: 1e4,
    trace(path, ledger) {
      const [K, units] = [path.number(strike), path.number(amount)];
      path.at([expiry], (now) => {
        const U = level(path, underlying, now);
        ledger.pay(now, select(moneyness(sign, U, K).gt(0), pays === "cash" ? units : units.mul(U), 0), dueOf(terms));
      });
      return {
        approximation(inputs) {
          const forward = forwardOf(inputs);
          const { asset, cash } = chances(sign, forward, K, inputs.variance);
          return units.mul(pays === "cash" ? cash : forward.mul(asset));
        },
      };
    },
  };
}
