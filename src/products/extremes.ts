import { type Expr, expr, frozen, normalCdf, select, sum } from "../graph/expr.js";
import type { Moment, Path } from "../market/path.js";
import { type Bridge, coordinateOf } from "./coordinate.js";
import { isWindow, type Monitoring } from "./past.js";
import { level, type Underlying } from "./underlying.js";
import { watch } from "./watch.js";

/** A draw of the highest (side 1) or lowest (side −1) point of a Brownian bridge. */
function bridgeExtreme(side: 1 | -1, { from, to, variance, varianceReaching, normal }: Bridge): Expr {
  const depth = normalCdf(normal.mul(-side)).log().mul(-2);
  const extremeWith = (spread: Expr): Expr => {
    const reach = to.sub(from).squared().add(spread.mul(depth)).sqrt();
    return from.add(to).add(reach.mul(side)).mul(0.5);
  };
  return extremeWith(varianceReaching(extremeWith(variance)));
}

/** In deviations: a bridge's range is above the least but for one in 10⁷, and the images kept are enough from there. */
const RANGE = { least: 0.47, images: [1, 2, 3, 4], mostExcess: 4.5 };
const SEARCH = { halvings: 5, secants: 2 };

/** For a bridge of variance 1 from 0 to b whose lowest point is `low`: the chance that it stays below `high`. */
function staysBelow(high: Expr, low: Expr, b: Expr): Expr {
  const [width, depth] = [high.sub(low), low.mul(low.sub(b))];
  const image = (x: Expr): Expr =>
    x
      .mul(2)
      .sub(b)
      .mul(
        depth
          .sub(x.mul(x.sub(b)))
          .mul(2)
          .exp(),
      );
  const terms = RANGE.images
    .flatMap((k) => [k, -k])
    .map((k) =>
      image(width.mul(k).add(high))
        .sub(image(width.mul(k)))
        .mul(k),
    );
  return sum(terms).div(b.sub(low.mul(2)).max(1e-9));
}

/** A draw of a bridge's highest point given its lowest, by inverting the law above. */
function highGivenLow(bridge: Bridge): Expr {
  const deviation = bridge.varianceReaching(bridgeExtreme(1, bridge)).max(1e-24).sqrt();
  const b = bridge.to.sub(bridge.from).div(deviation).clamp(-30, 30);
  const standard = { ...bridge, from: expr(0), to: b, variance: expr(1), varianceReaching: () => expr(1) };
  const [low, target] = [bridgeExtreme(-1, standard), normalCdf(bridge.otherNormal)];
  const least = b.max(0).max(low.add(RANGE.least));

  let below = { at: least, miss: target.neg() };
  let above = { at: least.add(expr(2 * RANGE.mostExcess).div(b.abs().add(2))), miss: expr(1).sub(target) };
  const tried = (at: Expr): typeof below => ({ at, miss: staysBelow(at, low, b).sub(target) });
  for (let round = 0; round < SEARCH.halvings; round++) {
    const { at, miss } = tried(below.at.add(above.at).mul(0.5));
    const isShort = frozen(miss.lt(0));
    below = { at: select(isShort, at, below.at), miss: select(isShort, miss, below.miss) };
    above = { at: select(isShort, above.at, at), miss: select(isShort, above.miss, miss) };
  }
  let [before, latest] = [below, above];
  const secant = (): Expr => {
    const rise = latest.miss.sub(before.miss);
    const next = latest.at.sub(latest.miss.mul(latest.at.sub(before.at)).div(rise));
    return select(frozen(rise.abs().gt(1e-9)), next, latest.at).clamp(below.at, above.at);
  };
  for (let round = 0; round < SEARCH.secants; round++) [before, latest] = [latest, tried(secant())];
  return bridge.from.add(secant().mul(deviation)).max(bridge.from).max(bridge.to);
}

export interface Extreme {
  /** The level of the record so far. */
  readonly value: Expr;
  look(now: Moment): void;
  restart(now: Moment): void;
}

/**
 * Keeps the highest (side 1) or lowest (side −1) level watched. `isBesideLow` says that the payoff also depends on the
 * lowest, and so on their joint law.
 */
export function runningExtreme(
  path: Path,
  underlying: Underlying,
  side: 1 | -1,
  monitoring: Monitoring,
  { soFar, isBesideLow = false }: { soFar?: number; isBesideLow?: boolean },
): Extreme {
  const coordinate = coordinateOf(path, underlying);
  // Dates are cheaper to watch in the coordinate. A window keeps levels, so that a fixing meets a round number exactly.
  const isLevel = isWindow(monitoring) || path.drawsHits;
  const read = (now: Moment): Expr => (isLevel ? level(path, underlying, now) : coordinate.read(now));
  const record = path.variable(
    soFar === undefined ? -side * Number.MAX_VALUE : isLevel ? path.number(soFar) : coordinate.positionOf(soFar),
  );
  const see = (next: Expr): void => {
    record.value = side === 1 ? record.value.max(next) : record.value.min(next);
  };
  watch(path, underlying, monitoring, {
    look: (now) => see(read(now)),
    between({ diffusion }) {
      const bridge = coordinate.bridge(diffusion);
      see(coordinate.levelAt(isBesideLow ? highGivenLow(bridge) : bridgeExtreme(side, bridge)));
    },
  });
  return {
    get value() {
      return isLevel ? record.value : coordinate.levelAt(record.value);
    },
    look: (now) => see(read(now)),
    restart(now) {
      record.value = read(now);
    },
  };
}
