import { type Expr, select } from "../graph/expr.js";
import type { Market } from "../market/market.js";
import type { Moment } from "../market/path.js";
import { black, chances, forwardOf } from "./black.js";
import type { Contract, Outlook } from "./contract.js";
import { type Bridge, continuityShift, gaugeOf } from "./gauge.js";
import { isWindow } from "./past.js";
import type { LookbackTerms } from "./terms.js";
import { europeanAt, level, levelToday, moneyness, optionBasics } from "./underlying.js";

/** A draw of the highest (side 1) or lowest (side −1) point of a Brownian bridge. */
function bridgeExtreme(side: 1 | -1, { from, to, variance, varianceReaching }: Bridge, uniform: Expr): Expr {
  const extremeWith = (spread: Expr): Expr => {
    const reach = to.sub(from).squared().sub(spread.mul(2).mul(uniform.log())).sqrt();
    return from.add(to).add(reach.mul(side)).mul(0.5);
  };
  return extremeWith(varianceReaching(extremeWith(variance)));
}

/** How far a continuously watched extreme is expected to pass `record` (Conze and Viswanathan, 1991). */
function expectedExcess(side: 1 | -1, record: Expr, outlook: Outlook): Expr {
  const { level: S, variance } = outlook;
  const carry = select(outlook.carry.abs().lt(1e-6), 1e-6, outlook.carry);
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
  const side = (strike === "floating" ? -sign : sign) as 1 | -1;
  const further = (a: Expr, b: Expr): Expr => (side === 1 ? a.max(b) : a.min(b));
  const dates = isWindow(monitoring) ? [] : monitoring;

  return {
    ...optionBasics(terms),
    dates,
    continuous: isWindow(monitoring),
    nearest: europeanAt(terms, strike === "floating" ? levelToday(underlying, market) : strike),
    hedgeable: true,
    trace(path, pay) {
      const gauge = gaugeOf(path, underlying);
      const record = path.variable(pastExtreme === undefined ? -side * Infinity : gauge.positionOf(pastExtreme));
      const look = (now: Moment): void => {
        record.value = further(record.value, gauge.read(now));
      };
      path.at([...new Set([0, ...dates])], look);
      if (isWindow(monitoring)) {
        path.throughout(expiry, ({ diffusion }) => {
          record.value = further(record.value, bridgeExtreme(side, gauge.bridge(diffusion), diffusion.uniform));
        });
        path.throughout(expiry, look);
      }

      const gain = (extreme: Expr, last: Expr): Expr =>
        strike === "floating" ? moneyness(sign, last, extreme) : moneyness(sign, extreme, path.number(strike));
      path.at([expiry], (now) => pay(now, gain(gauge.levelAt(record.value), level(path, underlying, now)).max(0)));

      return (outlook) => {
        const soFar = gauge.levelAt(record.value);
        const toBeat = strike === "floating" ? soFar : further(soFar, path.number(strike));
        const away = continuityShift(path, monitoring, expiry, outlook.variance).mul(side).exp();
        const excess = expectedExcess(side, toBeat.mul(away), outlook).div(away);
        return gain(toBeat.add(excess.mul(side)), forwardOf(outlook));
      };
    },
  };
}
