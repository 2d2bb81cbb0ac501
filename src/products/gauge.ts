import { type Expr, frozen, normalCdf, select, sum } from "../graph/expr.js";
import type { Diffusion, Path, Prices } from "../market/path.js";
import { isWindow, type Monitoring } from "./past.js";
import { isPositive, type Underlying } from "./terms.js";
import { exposures, legValues, level, levelToday, soleAsset } from "./underlying.js";

/** A scale that rises with the underlying, on which watching it is cheap and it moves like a Brownian motion. */
export interface Gauge {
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
  /** The variance for a path that strays as far as a position: that halfway there, if it depends on the level. */
  varianceReaching(position: Expr): Expr;
}

/**
 * The variance that gives a straight bridge the same chance of a hit as one bowed like a parabola, to first order in the
 * bow. `distance` is the sum of the two ends' heights over the barrier.
 */
function bowed(distance: Expr, variance: Expr, bow: Expr): Expr {
  const deviation = variance.max(1e-24).sqrt();
  const x = distance.abs().div(deviation).min(30);
  const mills = normalCdf(x.neg())
    .mul(x.squared().mul(0.5).exp())
    .mul(Math.sqrt(2 * Math.PI));
  const away = select(frozen(distance.gt(0)), bow, bow.neg());
  return variance.div(away.mul(mills).mul(6).div(deviation).clamp(-0.5, 1).add(1));
}

function bridgeOf(from: Expr, to: Expr, variance: Expr, skew?: Expr, bow?: Expr): Bridge {
  const varianceReaching = (position: Expr): Expr => {
    if (bow) return bowed(from.add(to).sub(position.mul(2)), variance, bow);
    if (!skew) return variance;
    const halfway = position.sub(from.add(to).mul(0.5)).mul(0.5);
    return variance.add(skew.mul(halfway)).clamp(variance.mul(0.25), variance.mul(4));
  };
  return { from, to, variance, varianceReaching };
}

/** Exact for one asset, and it takes no `exp`. */
function logGauge(path: Path, underlying: Underlying, asset: number): Gauge {
  const today = path.number(levelToday(underlying, path.market));
  return {
    read: (prices) => prices.logGrowth(asset),
    // Above the position of a price that has hit 0, and below any other.
    positionOf: (value) => path.number(value).div(today).max(1e-250).log(),
    levelAt: (position) => position.exp().mul(today),
    bridge: ({ start, end, variance, skew, bow }) =>
      bridgeOf(start.logGrowth(asset), end.logGrowth(asset), variance(asset), skew(asset), bow(asset)),
  };
}

/** For several assets, with their weights in the underlying held fixed within a step. */
function levelGauge(path: Path, underlying: Underlying): Gauge {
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
        isPositive(underlying) ? variance.mul(4).div(from.add(to).max(1e-100)) : undefined,
      );
    },
  };
}

export function gaugeOf(path: Path, underlying: Underlying): Gauge {
  const asset = soleAsset(underlying);
  return asset === undefined ? levelGauge(path, underlying) : logGauge(path, underlying, asset);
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
