import type { Market } from "../market/market.js";
import type { Contract } from "./contract.js";
import { barrierFacts, watchBarriers } from "./hits.js";
import type { TouchTerms } from "./terms.js";
import { dueOf, europeanAt, optionBasics } from "./underlying.js";

export function touch(terms: TouchTerms, market: Market): Contract {
  const { expiry, payAt, pays, amount, hit, on, lower, upper } = terms;
  const isUpwards = (on ?? (upper === undefined ? "lower" : "upper")) === "upper";
  const due = pays === "at-hit" ? undefined : () => payAt;
  return {
    ...optionBasics(terms),
    ...barrierFacts(terms, market, pays === "at-hit"),
    nearest: europeanAt({ ...terms, sign: isUpwards ? 1 : -1 }, (isUpwards ? upper : lower) as number),
    trace(path, ledger) {
      const cash = path.number(amount);
      if (pays === "if-untouched") {
        const untouched = watchBarriers(path, terms, {});
        path.at([expiry], (now) => ledger.pay(now, untouched.value.mul(cash), dueOf(terms)));
      } else if (hit) {
        const isOwed = (on ?? hit.side) === hit.side && (hit.isToday || pays === "at-expiry");
        path.at([Math.min(expiry, 0)], (now) => ledger.pay(now, cash.mul(Number(isOwed)), due));
      } else {
        watchBarriers(path, terms, {
          onHit(now, { side, chance, interest }) {
            if ((on ?? side) === side) ledger.pay(now, chance.mul(cash).mul(due ? 1 : interest()), due);
          },
        });
      }
      return undefined;
    },
  };
}
