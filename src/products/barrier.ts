import { type Expr, expr, select, sum } from "../graph/expr.js";
import { leaps, type Market } from "../market/market.js";
import type { Moment, Path } from "../market/path.js";
import { black, chances, forwardOf } from "./black.js";
import type { Contract, Outlook } from "./contract.js";
import { type Bridge, continuityShift, gaugeOf } from "./gauge.js";
import { isWindow } from "./past.js";
import { type BarrierTerms, isPositive } from "./terms.js";
import { europeanAt, level, levelToday, moneyness, optionBasics, soleAsset } from "./underlying.js";

/** Images on each side of a corridor. With a step's deviation at most half its width, those left out are below e^−32. */
const IMAGES = [-2, -1, 0, 1, 2];

/** The chance that a Brownian bridge stays between the barriers, by the method of images. */
function staysInside({ from, to, varianceReaching }: Bridge, lower?: Expr, upper?: Expr): Expr {
  const [near, far] = lower ? [lower, upper] : [upper as Expr];
  const distance = (position: Expr): Expr => (lower ? position.sub(near) : near.sub(position)).max(0);
  const image = (product: Expr, barrier: Expr): Expr =>
    product.mul(expr(-2).div(varianceReaching(barrier).max(1e-24))).exp();
  if (!far) return expr(1).sub(image(distance(from).mul(distance(to)), near));

  const width = distance(far);
  const [a, b] = [from, to].map((end) => distance(end).min(width));
  const pairs = IMAGES.map((k) => {
    const [shift, barrier] = [width.mul(k), k < 0 ? far : near];
    const direct = k === 0 ? expr(1) : image(shift.mul(shift.add(b).sub(a)), barrier);
    return k === 2 ? direct : direct.sub(image(shift.add(a).mul(shift.add(b)), barrier));
  });
  return sum(pairs).max(0);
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
  if (hasHit || (terms.lower ?? terms.upper) === undefined) return { value: expr(hasHit ? 0 : 1) };
  const { underlying, monitoring, expiry } = terms;
  const untouched = path.variable(1);
  const gauge = gaugeOf(path, underlying);
  const [lower, upper] = [terms.lower, terms.upper].map((edge) => (edge === undefined ? edge : gauge.positionOf(edge)));

  const look = (now: Moment): void => {
    if (lower) untouched.value = select(gauge.read(now).gt(lower), untouched.value, 0);
    if (upper) untouched.value = select(gauge.read(now).lt(upper), untouched.value, 0);
  };
  if (!isWindow(monitoring)) {
    path.at(monitoring, look);
    return untouched;
  }

  path.throughout(expiry, ({ diffusion }) => {
    untouched.value = untouched.value.mul(staysInside(gauge.bridge(diffusion), lower, upper));
  });
  if (underlying.legs.some(({ asset }) => leaps(path.market.assets[asset], expiry))) path.throughout(expiry, look);
  return untouched;
}

export function barrier(given: BarrierTerms, market: Market): Contract {
  const isUnreachable = (given.lower ?? 0) < 0 && isPositive(given.underlying);
  const terms = isUnreachable ? { ...given, lower: undefined } : given;
  const { sign, strike, expiry, underlying, knock, lower, upper, monitoring, rebate } = terms;
  const today = levelToday(underlying, market);
  const hasHit = today <= (lower ?? -Infinity) || today >= (upper ?? Infinity);
  const continuous = isWindow(monitoring) && !hasHit;
  const dates = isWindow(monitoring) || hasHit ? [] : monitoring;
  const isCorridor =
    continuous && soleAsset(underlying) !== undefined && lower !== undefined && lower > 0 && upper !== undefined;

  return {
    ...optionBasics(terms),
    dates,
    continuous,
    stepVariance: isCorridor ? Math.log(upper / lower) ** 2 / 4 : undefined,
    nearest: europeanAt(terms, strike),
    hedgeable: true,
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
