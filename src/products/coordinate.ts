import { type Expr, expr, frozen, normalCdf, select, sum } from "../graph/expr.js";
import type { Diffusion, Path, Prices } from "../market/path.js";
import { isWindow, type Monitoring } from "./past.js";
import { isPositive, type Underlying } from "./terms.js";
import { exposures, legValues, level, soleAsset } from "./underlying.js";

/** A scale that rises with the underlying, on which watching it is cheap and it moves like a Brownian motion. */
export interface Coordinate {
  read(prices: Prices): Expr;
  positionOf(level: number): Expr;
  levelAt(position: Expr): Expr;
  bridge(diffusion: Diffusion): Bridge;
}

/** A step of the position, as a Brownian bridge. */
export interface Bridge {
  readonly from: Expr;
  readonly to: Expr;
  readonly variance: Expr;
  /** For drawing what happened on the way. The lower the first, the lower the bridge went. */
  readonly normal: Expr;
  readonly otherNormal: Expr;
  /** The variance for a path that strays as far as a position: that halfway there, if it depends on the level. */
  varianceReaching(position: Expr): Expr;
}

/** Φ(−x) / φ(x), for x ≥ 0. */
export function millsRatio(x: Expr): Expr {
  const near = x.min(30);
  return normalCdf(near.neg())
    .mul(near.squared().mul(0.5).exp())
    .mul(expr(30 * Math.sqrt(2 * Math.PI)).div(x.max(30)));
}

/**
 * The variance that gives a straight bridge the same chance of a hit as one bowed like a parabola, to first order in the
 * bow. `distance` is the sum of the two ends' heights over the barrier.
 */
function bowed(distance: Expr, variance: Expr, bow: Expr): Expr {
  const deviation = variance.max(1e-24).sqrt();
  const mills = millsRatio(distance.abs().div(deviation));
  const away = select(frozen(distance.gt(0)), bow, bow.neg());
  return variance.div(away.mul(mills).mul(6).div(deviation).clamp(-0.5, 1).add(1));
}

function bridgeOf(
  from: Expr,
  to: Expr,
  variance: Expr,
  [normal, otherNormal]: readonly Expr[],
  skew?: Expr,
  bow?: Expr,
): Bridge {
  const varianceReaching = (position: Expr): Expr => {
    if (bow) return bowed(from.add(to).sub(position.mul(2)), variance, bow);
    if (!skew) return variance;
    const halfway = position.sub(from.add(to).mul(0.5)).mul(0.5);
    return variance.add(skew.mul(halfway)).clamp(variance.mul(0.25), variance.mul(4));
  };
  return { from, to, variance, normal, otherNormal, varianceReaching };
}

/** Exact for one asset, and it takes no `exp`. */
function logCoordinate(path: Path, { legs: [{ asset, weight }] }: Underlying): Coordinate {
  return {
    read: (prices) => prices.logPrice(asset),
    // Above the position of a price that has hit 0, and below any other.
    positionOf: (value) => path.number(Math.log(Math.max(value / weight, 1e-250))),
    levelAt: (position) => position.exp().mul(weight === 1 ? 1 : path.number(weight)),
    bridge: ({ start, end, variance, normals, skew, bow }) =>
      bridgeOf(start.logPrice(asset), end.logPrice(asset), variance(asset), normals(asset), skew(asset), bow(asset)),
  };
}

/** For several assets, with their weights in the underlying held fixed within a step. */
function levelCoordinate(path: Path, underlying: Underlying): Coordinate {
  const { legs } = underlying;
  const { correlation } = path.market.factors;

  function varianceOfSum({ start, end, variance }: Diffusion): Expr {
    const halfway = legValues(path, underlying, {
      price: (asset) => start.price(asset).add(end.price(asset)).mul(0.5),
    });
    const deviations = legs.map(({ asset }, i) => halfway[i].mul(variance(asset).sqrt()));
    const row = (i: number): Expr =>
      sum(
        deviations.slice(0, i).map((other, j) => other.mul(path.number(2 * correlation[legs[i].asset][legs[j].asset]))),
      );
    return sum(deviations.map((deviation, i) => deviation.mul(row(i).add(deviation)))).max(0);
  }

  function varianceOfLeader({ start, end, variance }: Diffusion): Expr {
    const at = (prices: Prices): Expr =>
      sum(exposures(path, underlying, prices).map((exposure, i) => exposure.squared().mul(variance(legs[i].asset))));
    return at(start).add(at(end)).mul(0.5);
  }

  return {
    read: (prices) => level(path, underlying, prices),
    positionOf: (value) => path.number(value),
    levelAt: (position) => position,
    bridge(diffusion) {
      const [from, to] = [diffusion.start, diffusion.end].map((prices) => level(path, underlying, prices));
      const variance = (underlying.combine === "sum" ? varianceOfSum : varianceOfLeader)(diffusion);
      // A sum of positive prices is close to lognormal, so its variance grows as its square.
      return bridgeOf(
        from,
        to,
        variance,
        diffusion.normals(legs[0].asset),
        isPositive(underlying) ? variance.mul(4).div(from.add(to).max(1e-100)) : undefined,
      );
    },
  };
}

export function coordinateOf(path: Path, underlying: Underlying): Coordinate {
  return (soleAsset(underlying) === undefined ? levelCoordinate : logCoordinate)(path, underlying);
}

/**
 * Broadie, Glasserman and Kou (1997): watching on dates is like watching continuously a level that is further away,
 * by this much in logs. `variance` is what is left to expiry.
 */
export function continuityShift(path: Path, monitoring: Monitoring, expiry: number, variance: Expr): Expr {
  const gap = isWindow(monitoring) ? 0 : expiry / Math.max(monitoring.length, 1);
  return variance
    .mul(path.perStep(({ from }) => gap / Math.max(expiry - from, gap, 1e-9)))
    .sqrt()
    .mul(0.5826);
}
