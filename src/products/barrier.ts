import { type Expr, expr, select, sum } from "../compiler/expr.js";
import { leaps, type Market } from "../market/market.js";
import type { Moment, Path } from "../market/path.js";
import { black, chances, forwardOf } from "./black.js";
import type { Contract, Outlook } from "./contract.js";
import { continuityShift, gaugeOf } from "./gauge.js";
import type { BarrierTerms } from "./terms.js";
import { european, level, levelToday, moneyness, optionBasics, soleAsset } from "./underlying.js";

/** Images on each side of a corridor. With a step's deviation at most half its width, the next is below e^−32. */
const IMAGES = [-2, -1, 0, 1, 2];

/** The chance that a Brownian bridge from a to b stays above 0, and below `width` if there is one. */
function staysInside(from: Expr, to: Expr, variance: Expr, width?: Expr): Expr {
  const scale = expr(-2).div(variance.max(1e-24));
  if (!width) return expr(1).sub(from.max(0).mul(to.max(0)).mul(scale).exp());

  const [a, b] = [from.clamp(0, width), to.clamp(0, width)];
  const images = IMAGES.map((k) => {
    const shift = width.mul(k);
    const direct = k === 0 ? expr(1) : shift.mul(shift.add(b).sub(a)).mul(scale).exp();
    return direct.sub(shift.add(a).mul(shift.add(b)).mul(scale).exp());
  });
  return sum(images).max(0);
}

/** The knock-out's value by one reflection in each barrier (Merton, 1973), without the rebate. */
function knockOutValue(path: Path, terms: BarrierTerms, outlook: Outlook): Expr {
  const { sign, lower, upper } = terms;
  const { level: S, carry, variance } = outlook;
  const K = path.number(terms.strike);
  const away = continuityShift(path, terms.monitoring, terms.expiry, variance).exp();
  const [low, high] = [path.number(lower ?? 0).div(away), path.number(upper ?? 1e100).mul(away)];

  const insideValue = (forward: Expr): Expr => {
    const [near, far] = [K.clamp(low, high), sign === 1 ? high : low].map((edge) =>
      chances(sign, forward, edge, variance),
    );
    return forward
      .mul(near.asset.sub(far.asset))
      .sub(K.mul(near.cash.sub(far.cash)))
      .mul(sign);
  };
  const image = (barrier: Expr): Expr => {
    const ratio = barrier.div(S);
    const weight = ratio.log().mul(carry.mul(2).div(variance).sub(1)).min(50).exp();
    return weight.mul(insideValue(forwardOf(outlook).mul(ratio.squared())));
  };
  return insideValue(forwardOf(outlook))
    .sub(lower ? image(low) : 0)
    .sub(upper ? image(high) : 0);
}

/** Keeps the chance, given the path's points, that no barrier has been touched. */
function watch(path: Path, terms: BarrierTerms, hasHit: boolean): { readonly value: Expr } {
  if (hasHit) return { value: expr(0) };
  const { underlying, monitoring, expiry } = terms;
  const untouched = path.variable(1);
  const gauge = gaugeOf(path, underlying);
  const [lower, upper] = [terms.lower, terms.upper].map((edge) => (edge === undefined ? edge : gauge.positionOf(edge)));

  const look = (now: Moment): void => {
    if (lower) untouched.value = select(gauge.read(now).gt(lower), untouched.value, 0);
    if (upper) untouched.value = select(gauge.read(now).lt(upper), untouched.value, 0);
  };
  if (monitoring !== "continuous") {
    path.at(monitoring, look);
    return untouched;
  }

  const distance = (position: Expr): Expr => (lower ? position.sub(lower) : (upper as Expr).sub(position));
  path.throughout(expiry, ({ diffusion }) => {
    const [from, to] = [diffusion.start, diffusion.end].map((prices) => distance(gauge.read(prices)));
    untouched.value = untouched.value.mul(staysInside(from, to, gauge.variance(diffusion), lower && upper?.sub(lower)));
  });
  if (underlying.legs.some(({ asset }) => leaps(path.market.assets[asset], expiry))) path.throughout(expiry, look);
  return untouched;
}

export function barrier(terms: BarrierTerms, market: Market): Contract {
  const { sign, strike, expiry, underlying, knock, lower, upper, monitoring, rebate } = terms;
  const today = levelToday(underlying, market);
  const hasHit = today <= (lower ?? -Infinity) || today >= (upper ?? Infinity);
  const continuous = monitoring === "continuous" && !hasHit;
  const dates = monitoring === "continuous" || hasHit ? [] : monitoring;
  const isCorridor =
    continuous && soleAsset(underlying) !== undefined && lower !== undefined && lower > 0 && upper !== undefined;
  const levels = [lower, upper].filter((edge) => edge !== undefined);

  return {
    ...optionBasics(terms),
    dates,
    continuous,
    stepVariance: isCorridor ? Math.log(upper / lower) ** 2 / 4 : undefined,
    nearest: european(terms, strike),
    hedgeable: true,
    sharp: hasHit ? undefined : { from: continuous ? 0 : (dates.find((date) => date > 0) ?? expiry), levels },
    trace(path, pay) {
      const untouched = watch(path, terms, hasHit);
      const K = path.number(strike);
      path.at([expiry], (now) => {
        const payoff = moneyness(sign, level(path, underlying, now), K).max(0);
        const [ifUntouched, ifTouched] =
          knock === "out" ? [payoff, path.number(rebate)] : [path.number(rebate), payoff];
        pay(
          now,
          hasHit ? ifTouched : untouched.value.mul(ifUntouched).add(expr(1).sub(untouched.value).mul(ifTouched)),
        );
      });
      return (outlook) => {
        const out = untouched.value.mul(knockOutValue(path, terms, outlook));
        return knock === "out" ? out : black(sign, forwardOf(outlook), K, outlook.variance).sub(out);
      };
    },
  };
}
