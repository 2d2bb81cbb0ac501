import { type Condition, type Expr, expr, frozen, happens, normalCdf, select, sum } from "../graph/expr.js";
import { accrued } from "../market/curve.js";
import type { Market } from "../market/market.js";
import type { Moment, Path } from "../market/path.js";
import type { Contract } from "./contract.js";
import { type Bridge, coordinateOf, millsRatio } from "./coordinate.js";
import { type Barriers, type Hit, isWindow, type Side } from "./past.js";
import { isPositive } from "./terms.js";
import { soleAsset } from "./underlying.js";
import { watch, watchFacts } from "./watch.js";

type Terms = Barriers & { readonly hit?: Hit; readonly expiry: number };

/** A barrier's first hit, within the step that has just ended. */
export interface Hitting {
  readonly side: Side;
  /** Its chance, given the path's points. It is 0 or 1 on a date, and wherever hits are drawn. */
  readonly chance: Expr;
  /** What 1 that was paid at the hit has grown to by now. */
  interest(): Expr;
  /** On the way between two points: the barrier's level, and where the path did not jump past it. */
  readonly reached?: { readonly level: Expr; readonly isGradual: Condition };
  readonly isLeap?: boolean;
}

/** Images on each side of a corridor. With a step's deviation at most half its width, those left out are below e^−32. */
const IMAGES = [1, 2];

/**
 * The chance that a Brownian bridge reaches one barrier before any other, by the method of images. `a` and `b` are the
 * distances of its ends from that barrier, and `width` that of the other.
 */
function firstPassage(a: Expr, b: Expr, variance: Expr, other?: { width: Expr; variance: Expr }): Expr {
  const image = (product: Expr, own: Expr): Expr => product.mul(expr(-2).div(own.max(1e-24))).exp();
  const reflections = IMAGES.flatMap((k) => {
    if (!other) return [];
    const shift = other.width.mul(k);
    return image(shift.add(a).mul(shift.add(b)), other.variance).sub(
      image(shift.mul(shift.add(b).sub(a)), other.variance),
    );
  });
  return image(a.mul(b), variance).add(sum(reflections));
}

interface Edge {
  readonly side: Side;
  readonly level: number;
  readonly position: Expr;
}

const distanceFrom = ({ side, position }: Edge, point: Expr): Expr =>
  side === "lower" ? point.sub(position) : position.sub(point);

/** Each barrier's chance of being the first that a bridge reaches. */
function passages({ from, to, varianceReaching }: Bridge, edges: readonly Edge[]): Expr[] {
  const variances = edges.map(({ position }) => varianceReaching(position));
  const width = edges.length > 1 ? edges[1].position.sub(edges[0].position) : undefined;
  const chances = edges.map((edge, i) => {
    const [a, b] = [from, to].map((end) => distanceFrom(edge, end).max(0));
    return firstPassage(width ? a.min(width) : a, b, variances[i], width && { width, variance: variances[1 - i] });
  });
  if (!width) return chances;
  // A bridge that ends beyond a barrier has reached it first, unless it reached the other.
  return edges.map((edge, i) =>
    select(frozen(distanceFrom(edge, to).le(0)), expr(1).sub(chances[1 - i]), chances[i]).clamp(0, 1),
  );
}

/** The mean share of a step that has gone when a bridge first reaches a barrier, given that it does. */
function shareGone({ from, to, variance }: Bridge, edge: Edge): Expr {
  const deviation = variance.max(1e-24).sqrt();
  const [a, b] = [distanceFrom(edge, from).max(0), distanceFrom(edge, to).abs()].map((distance) =>
    distance.div(deviation),
  );
  return a.mul(millsRatio(a.add(b)));
}

/** A positive underlying never reaches a negative level. */
const reachable = ({ lower, upper, underlying }: Barriers): [Side, number | undefined][] => [
  ["lower", (lower ?? 0) < 0 && isPositive(underlying) ? undefined : lower],
  ["upper", upper],
];

/** Keeps the chance, given the path's points, that no barrier has been hit. If hits are drawn it is 1 or 0. */
export function watchBarriers(
  path: Path,
  terms: Terms,
  { isDrawn = path.drawsHits, onHit }: { isDrawn?: boolean; onHit?: (now: Moment, hit: Hitting) => void },
): { readonly value: Expr } {
  const coordinate = coordinateOf(path, terms.underlying);
  const edges = reachable(terms).flatMap(([side, level]) =>
    level === undefined ? [] : { side, level, position: coordinate.positionOf(level) },
  );
  if (terms.hit || edges.length === 0) return { value: expr(terms.hit ? 0 : 1) };
  const untouched = path.variable(1);
  watch(path, terms.underlying, terms.monitoring, {
    // Whether today's spot is a hit is in the terms, and a Greek's bump does not change that.
    skipsToday: true,
    look(now, isLeap) {
      for (const edge of edges) {
        const [before, point] = [untouched.value, coordinate.read(now)];
        untouched.value = select(edge.side === "lower" ? point.gt(edge.position) : point.lt(edge.position), before, 0);
        onHit?.(now, { side: edge.side, chance: before.sub(untouched.value), interest: () => expr(1), isLeap });
      }
    },
    between(now) {
      const bridge = coordinate.bridge(now.diffusion);
      const draws = [bridge.normal, bridge.normal.neg()].map(normalCdf);
      const chances = passages(bridge, edges).map((chance, i) =>
        isDrawn ? select(happens(chance, draws[i]), 1, 0) : chance,
      );
      for (const [i, edge] of edges.entries()) {
        const rate = (): Expr => path.perStep(({ from, to }) => accrued(path.market.rate, from, to));
        onHit?.(now, {
          side: edge.side,
          chance: untouched.value.mul(chances[i]),
          interest: () => expr(1).sub(shareGone(bridge, edge)).mul(rate()).exp(),
          reached: {
            level: path.number(edge.level),
            isGradual: frozen(distanceFrom(edge, bridge.from).gt(0).and(bridge.variance.gt(0))),
          },
        });
      }
      const stays = chances.reduce((rest, chance) => rest.sub(chance), expr(1));
      untouched.value = untouched.value.mul(edges.length > 1 ? stays.max(0) : stays);
    },
  });
  return untouched;
}

/** What a time line must know of barriers. `isTimed` if it matters when in a step they are hit. */
export function barrierFacts(
  terms: Terms,
  { rate }: Market,
  isTimed: boolean,
): Pick<Contract, "dates" | "watched" | "stepVariance" | "accurateSteps"> {
  const { underlying, monitoring, hit, expiry } = terms;
  if (hit) return { dates: [] };
  const [[, lower = 0], [, upper]] = reachable(terms);
  const isCorridor = soleAsset(underlying) !== undefined && lower > 0 && upper !== undefined;
  if (!isWindow(monitoring)) return watchFacts(underlying, monitoring);
  return {
    ...watchFacts(underlying, monitoring),
    stepVariance: isCorridor ? Math.log(upper / lower) ** 2 / 4 : undefined,
    accurateSteps: isTimed ? Math.max(isCorridor ? 16 : 4, 40 * Math.abs(accrued(rate, 0, expiry))) : undefined,
  };
}
