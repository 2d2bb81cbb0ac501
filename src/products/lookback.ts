import { type Expr, select } from "../graph/expr.js";
import type { Market } from "../market/market.js";
import { black, chances, forwardOf } from "./black.js";
import type { BlackInputs, Contract } from "./contract.js";
import { continuityShift } from "./coordinate.js";
import { runningExtreme } from "./extremes.js";
import { extremeSide, type LookbackTerms } from "./terms.js";
import { dueOf, europeanAt, level, levelToday, moneyness, optionBasics } from "./underlying.js";
import { watchFacts } from "./watch.js";

/** How far a continuously watched extreme is expected to pass `record` (Conze and Viswanathan, 1991). */
function expectedExcess(side: 1 | -1, record: Expr, inputs: BlackInputs): Expr {
  const { level: S, variance } = inputs;
  const carry = select(inputs.carry.abs().lt(1e-6), 1e-6, inputs.carry);
  const [forward, reflected] = [carry, carry.neg()].map((growth) => S.mul(growth.exp()));
  const weight = record.div(S).log().mul(carry.mul(2).div(variance)).min(50).exp();
  const [direct, image] = [forward, reflected].map((mean) => chances(side, mean, record, variance).asset);
  const reflection = forward
    .mul(direct)
    .sub(S.mul(weight).mul(image))
    .mul(variance.div(carry.mul(2 * side)));
  return black(side, forward, record, variance).add(reflection);
}

export function lookback(terms: LookbackTerms, market: Market): Contract {
  const { sign, strike, expiry, underlying, monitoring, pastExtreme } = terms;
  const side = extremeSide(terms);
  const further = (a: Expr, b: Expr): Expr => (side === 1 ? a.max(b) : a.min(b));

  return {
    ...optionBasics(terms),
    ...watchFacts(underlying, monitoring),
    nearest: europeanAt(terms, strike === "floating" ? levelToday(underlying, market) : strike),
    hedgeable: true,
    trace(path, ledger) {
      const record = runningExtreme(path, underlying, side, monitoring, { soFar: pastExtreme });
      const gain = (extreme: Expr, last: () => Expr): Expr =>
        strike === "floating" ? moneyness(sign, last(), extreme) : moneyness(sign, extreme, path.number(strike));
      path.at([expiry], (now) =>
        ledger.pay(now, gain(record.value, () => level(path, underlying, now)).max(0), dueOf(terms)),
      );

      return {
        approximation(inputs) {
          const soFar = further(record.value, inputs.level.mul(2 ** -side));
          const toBeat = strike === "floating" ? soFar : further(soFar, path.number(strike));
          const away = continuityShift(path, monitoring, expiry, inputs.variance).mul(side).exp();
          const excess = expectedExcess(side, toBeat.mul(away), inputs).div(away);
          return gain(toBeat.add(excess.mul(side)), () => forwardOf(inputs));
        },
      };
    },
  };
}
