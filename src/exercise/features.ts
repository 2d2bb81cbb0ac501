import { type Expr, expr, frozen, sum } from "../graph/expr.js";
import { accrued } from "../market/curve.js";
import type { Market } from "../market/market.js";
import type { Prices } from "../market/path.js";
import { roughVariance } from "../models/models.js";
import type { World } from "../models/world.js";
import type { Underlying } from "../products/terms.js";
import { exposures, legValues, level } from "../products/underlying.js";

const differ = (values: readonly number[]): boolean => values.some((value) => value !== values[0]);

/** How far the second and third of the values are behind the best or the worst. */
function leads(values: readonly Expr[], order: "max" | "min"): Expr[] {
  const podium: Expr[] = [];
  for (let value of values) {
    for (const [place, holder] of podium.entries()) {
      podium[place] = holder[order](value);
      value = holder[order === "max" ? "min" : "max"](value);
    }
    if (podium.length < 3) podium.push(value);
  }
  return podium.slice(1).map((value) => podium[0].sub(value));
}

/**
 * For a best-of or worst-of: each leg's rough chance of taking the lead within the years that `horizon` gives, beside
 * the leader's own chance of 1.
 */
export function contention(
  world: World,
  today: Market,
  underlying: Underlying,
  now: Prices,
  horizon: (index: number) => number,
): Expr[] {
  const { legs } = underlying;
  const leader = level(world, underlying, now);
  const variance = legs.reduce((total, { asset }) => total + roughVariance(today.assets[asset], 1), 0) / legs.length;
  const reach = leader.squared().mul(world.perStep(({ index }) => 2 * variance * horizon(index)));
  const perReach = expr(1).div(reach.max(1e-100));
  return legValues(world, underlying, now).map((value) =>
    expr(1).div(value.sub(leader).squared().mul(perReach).add(1).squared()),
  );
}

/**
 * What the value of waiting depends on, besides the gain from exercising: the leading assets, the volatility and yield
 * of those that count now, and the short rate. `today` decides which, so that shifting the market does not.
 */
export function stateFeatures(
  world: World,
  today: Market,
  underlying: Underlying,
  expiry: number,
): (now: Prices) => Expr[] {
  const { combine, legs } = underlying;
  const assets = legs.map(({ asset }) => today.assets[asset]);
  const deviations = assets.map((asset) => Math.sqrt(roughVariance(asset, expiry)));
  const yields = assets.map(({ dividendYield }) => accrued(dividendYield, 0, expiry));
  const variances = legs.map(({ asset }) => world.asset(asset).dynamics.randomVariance?.level);
  const risk = (leg: number): number => Math.abs(legs[leg].weight) * assets[leg].spot * deviations[leg];
  const riskiest = [...legs.keys()].sort((a, b) => risk(b) - risk(a)).slice(0, Math.min(legs.length - 1, 2));

  const leading = (now: Prices): Expr[] => {
    const values = legValues(world, underlying, now);
    return combine === "sum" ? riskiest.map((leg) => values[leg]) : leads(values, combine);
  };
  const byExposure = (now: Prices, traits: readonly Expr[]): Expr => {
    if (legs.length === 1) return traits[0];
    // A change of leader makes the feature jump, but not the payoff: it only steers decisions and fair bets.
    const weights = exposures(world, underlying, now).map((each) =>
      combine === "sum" ? each.abs() : frozen(each.abs()),
    );
    return sum(traits.map((trait, leg) => trait.mul(weights[leg]))).div(sum(weights).max(1e-100));
  };
  const leaderMatters = (traits: readonly number[]): boolean =>
    (combine !== "sum" || legs.length > 3) && differ(traits);

  const others: ((now: Prices) => Expr)[] = [];
  if (combine !== "sum" && legs.length > 3)
    others.push((now) =>
      sum(contention(world, today, underlying, now, (step) => expiry - world.timeline.planned[step])),
    );
  if (variances.some(Boolean) || leaderMatters(deviations)) {
    const deviation = (leg: number): Expr =>
      variances[leg]?.value.mul(world.number(expiry)).sqrt() ?? world.number(deviations[leg]);
    others.push((now) => byExposure(now, [...legs.keys()].map(deviation)));
  }
  if (leaderMatters(yields))
    others.push((now) =>
      byExposure(
        now,
        yields.map((value) => world.number(value)),
      ),
    );
  const { shortRate } = world;
  if (shortRate) others.push(() => shortRate.excess.value);

  return (now) => [...leading(now), ...others.map((read) => read(now))];
}
