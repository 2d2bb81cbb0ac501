import { type Expr, expr, sum } from "../compiler/expr.js";
import type { Market } from "../market/market.js";
import type { Moment } from "../market/path.js";
import { roughVariance } from "../models/models.js";
import type { World } from "../models/world.js";
import type { Underlying } from "../products/terms.js";
import { legValues } from "../products/underlying.js";
import { contention } from "./features.js";

/** With more legs than this, the variance of a portfolio of them costs more than hedging its square gains. */
const MOST_LEGS_SQUARED = 5;

/** Fair bets from one exercise date to the next: whatever came before, each one's gain has a mean of exactly 0. */
export interface Instruments {
  readonly count: number;
  open(now: Moment): void;
  /** Each one's gain since it was opened, in today's money. */
  close(): Expr[];
}

type Portfolios = { readonly count: number; weights(now: Moment): Expr[][] };

/** A few portfolios of the legs that between them follow an option on the underlying. The first matters most. */
function portfoliosOf(world: World, today: Market, underlying: Underlying, times: readonly number[]): Portfolios {
  const { combine, legs } = underlying;
  const all = legs.map(() => expr(1));
  if (combine === "sum") {
    const singled = legs.length > 3 ? [] : legs.slice(1).map((_, leg) => legs.map((_, i) => expr(Number(i === leg))));
    return { count: 1 + singled.length, weights: () => [all, ...singled] };
  }
  const left = (step: number): number => times[times.length - 1] - world.timeline.planned[step];
  const shares = (now: Moment, part: number): Expr[] => {
    const chances = contention(world, today, underlying, now, (step) => part * left(step));
    const each = expr(1).div(sum(chances));
    return chances.map((chance) => chance.mul(each));
  };
  return {
    count: 2,
    weights(now) {
      const [soon, late] = [shares(now, 1 / 16), shares(now, 1)];
      return [soon, late.map((share, leg) => share.sub(soon[leg]))];
    },
  };
}

/** Each portfolio's return, its surprise in variance, and Hermite polynomials of its Brownian move. `times` are the dates. */
export function instrumentsOf(
  world: World,
  today: Market,
  underlying: Underlying,
  times: readonly number[],
): Instruments {
  const { timeline } = world;
  const assets = underlying.legs.map(({ asset }) => asset);
  const expiry = times[times.length - 1];
  const portfolios = portfoliosOf(world, today, underlying, times);
  const variables = () => assets.map(() => world.variable(0));
  const stakes = Array.from({ length: portfolios.count }, variables);
  const [opening, motion, surprise] = [variables(), variables(), variables()];

  const hasRandomVariance = assets.some((asset) => world.asset(asset).dynamics.randomVariance);
  world.throughout(expiry, () => {
    for (const [leg, asset] of assets.entries()) {
      const { shock, varianceSurprise = 0 } = world.moveOf(asset);
      motion[leg].value = motion[leg].value.add(shock.mul(world.perStep(({ dt }) => Math.sqrt(dt))));
      surprise[leg].value = surprise[leg].value.add(varianceSurprise);
    }
  });

  const opened = new Map(times.slice(1).map((time, date) => [timeline.stepAt(time), timeline.dateOf(times[date])]));
  const period = (): Expr => world.perStep(({ index, to }) => to - (opened.get(index) as number));
  const volatilities = assets.map((asset) => Math.sqrt(roughVariance(today.assets[asset], expiry) / expiry) || 0);
  const held = (portfolio: number, moves: readonly Expr[]): Expr =>
    sum(moves.map((move, leg) => move.mul(stakes[portfolio][leg].value)));

  /** Another asset's moves within a period foretell an empirical return, which is then no fair bet. */
  const isFair = (asset: number): boolean => assets.length === 1 || today.assets[asset].volatility.type !== "empirical";
  const returns = (): Expr[] =>
    assets.map((asset, leg) => {
      const before = opening[leg].value;
      return isFair(asset) ? world.asset(asset).martingale().sub(before).div(before.max(1e-100)) : expr(0);
    });

  /** The square of a portfolio's Brownian move less its variance, over the portfolio's size. */
  function squared(portfolio: number): Expr {
    const loads = stakes[portfolio].map(({ value }, leg) => value.mul(world.number(volatilities[leg])));
    const correlation = (i: number, j: number): Expr => world.number(today.factors.correlation[assets[i]][assets[j]]);
    const row = (i: number): Expr => sum(loads.slice(0, i).map((load, j) => load.mul(correlation(i, j))));
    const variance = sum(loads.map((load, i) => load.mul(i === 0 ? load : row(i).mul(2).add(load)))).mul(period());
    const size = sum(stakes[portfolio].map(({ value }) => value.abs())).max(1e-100);
    const move = sum(loads.map((load, leg) => load.mul(motion[leg].value)));
    return move.squared().sub(variance).div(size);
  }
  const cubed = (): Expr => held(0, [motion[0].value.squared().sub(period().mul(3)).mul(motion[0].value)]);
  const ofVariance = (): Expr =>
    held(
      0,
      surprise.map(({ value }) => value),
    );

  const higher = [
    ...(hasRandomVariance ? [ofVariance] : []),
    ...(assets.length > MOST_LEGS_SQUARED ? [] : stakes.map((_, portfolio) => () => squared(portfolio))),
    ...(assets.length === 1 && !hasRandomVariance ? [cubed] : []),
  ];
  return {
    count: portfolios.count + higher.length,
    open(now) {
      const values = legValues(world, underlying, now).map((value) => value.mul(now.discount));
      for (const [portfolio, weights] of portfolios.weights(now).entries())
        for (const [leg, stake] of stakes[portfolio].entries()) stake.value = values[leg].mul(weights[leg]);
      for (const [leg, asset] of assets.entries()) {
        opening[leg].value = world.asset(asset).martingale();
        motion[leg].value = surprise[leg].value = 0;
      }
    },
    close() {
      const moves = returns();
      return [...stakes.map((_, portfolio) => held(portfolio, moves)), ...higher.map((gain) => gain())];
    },
  };
}
