import { type Expr, expr, sum } from "../graph/expr.js";
import type { Market } from "../market/market.js";
import type { Moment } from "../market/path.js";
import type { Step } from "../market/timeline.js";
import { roughVariance } from "../models/models.js";
import type { World } from "../models/world.js";
import type { Underlying } from "../products/terms.js";
import { legValues } from "../products/underlying.js";
import { contention } from "./features.js";

/** With more legs than this, the variance of a portfolio of them costs more than hedging its square gains. */
const MOST_LEGS_SQUARED = 5;
/** With more dates than this, a period's cube is too small to be worth hedging. */
const FEW_DATES = 24;
/** The square of the distance out of the money, in deviations, at which stakes have faded to a quarter. */
const FADING = 2;

export interface InstrumentCounts {
  readonly count: number;
  /** How many of them, from the first, are returns. */
  readonly returns: number;
}

/** Fair bets from one exercise date to the next: whatever came before, each one's gain has a mean of exactly 0. */
export interface Instruments extends InstrumentCounts {
  /** `stake` is what 1 is worth today, or 0 for no bets. `gain` is what exercising an option would pay. */
  open(now: Moment, stake: Expr, gain?: Expr): void;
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
  const size = Math.max(...underlying.legs.map(({ asset, weight }) => Math.abs(weight) * today.assets[asset].spot));
  const portfolios = portfoliosOf(world, today, underlying, times);
  const variables = () => assets.map(() => world.variable(0));
  const stakes = Array.from({ length: portfolios.count }, variables);
  const [opening, volatility, motion, surprise, varianceMotion] = Array.from({ length: 5 }, variables);

  const varianceFactor = (asset: number): number | undefined =>
    world.asset(asset).dynamics.randomVariance && today.factors.variance[asset];
  const hasRandomVariance = assets.some((asset) => varianceFactor(asset) !== undefined);
  world.throughout(expiry, () => {
    for (const [leg, asset] of assets.entries()) {
      const { shock, varianceSurprise = 0 } = world.moveOf(asset);
      const root = world.perStep(({ dt }) => Math.sqrt(dt));
      motion[leg].value = motion[leg].value.add(shock.mul(root));
      const factor = varianceFactor(asset);
      if (factor !== undefined)
        varianceMotion[leg].value = varianceMotion[leg].value.add(world.shockOf(factor).mul(root));
      surprise[leg].value = surprise[leg].value.add(varianceSurprise);
    }
  });

  const opened = new Map(times.slice(1).map((time, date) => [timeline.stepAt(time), timeline.dateOf(times[date])]));
  const period = (): Expr => world.perStep(({ index, to }) => to - (opened.get(index) as number));
  const volatilityOf = (asset: number): Expr =>
    world.asset(asset).dynamics.randomVariance?.level.value.sqrt() ??
    world.number(Math.sqrt(roughVariance(today.assets[asset], expiry) / expiry) || 0);
  function varianceLeft(asset: number): Expr {
    const random = world.asset(asset).dynamics.randomVariance;
    const left = ({ index }: Step): number => expiry - timeline.planned[index];
    const yearly = roughVariance(today.assets[asset], expiry) / expiry;
    if (!random) return world.perStep((step) => Math.min(yearly * left(step), 1));
    const slope = world.perStep((step) => random.expected(left(step)).slope);
    return random.level.value.mul(slope).add(world.perStep((step) => random.expected(left(step)).fixed));
  }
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
    const loads = stakes[portfolio].map(({ value }, leg) => value.mul(volatility[leg].value));
    const correlation = (i: number, j: number): Expr =>
      world.number(world.market.factors.correlation[assets[i]][assets[j]]);
    const row = (i: number): Expr => sum(loads.slice(0, i).map((load, j) => load.mul(correlation(i, j))));
    const variance = sum(loads.map((load, i) => load.mul(i === 0 ? load : row(i).mul(2).add(load)))).mul(period());
    const total = sum(stakes[portfolio].map(({ value }) => value.abs())).max(1e-100);
    const move = sum(loads.map((load, leg) => load.mul(motion[leg].value)));
    return move.squared().sub(variance).div(total);
  }
  const cubed = (): Expr => held(0, [motion[0].value.squared().sub(period().mul(3)).mul(motion[0].value)]);
  const ofVariance = (): Expr =>
    held(
      0,
      surprise.map(({ value }) => value),
    );

  const crossed = (): Expr =>
    held(
      0,
      assets.map((asset, leg) => {
        const factor = varianceFactor(asset);
        const covariance = period().mul(
          world.number(factor === undefined ? 0 : world.market.factors.correlation[asset][factor]),
        );
        return motion[leg].value.mul(varianceMotion[leg].value).sub(covariance);
      }),
    );

  const higher = [
    ...(hasRandomVariance ? [ofVariance, crossed] : []),
    ...(assets.length > MOST_LEGS_SQUARED ? [] : stakes.map((_, portfolio) => () => squared(portfolio))),
    ...(assets.length === 1 && !hasRandomVariance && times.length <= FEW_DATES ? [cubed] : []),
  ];
  return {
    count: portfolios.count + higher.length,
    returns: portfolios.count,
    open(now, stake, gain) {
      // A polynomial would not die away out of the money as a hedge does, so the stakes do.
      const distance = gain
        ?.min(0)
        .squared()
        .div(
          sum(assets.map(varianceLeft))
            .mul(world.number((FADING * size ** 2) / assets.length))
            .max(1e-100),
        );
      const unit = distance ? stake.div(distance.add(1).squared()) : stake;
      const values = legValues(world, underlying, now).map((value) => value.mul(unit));
      for (const [portfolio, weights] of portfolios.weights(now).entries())
        for (const [leg, own] of stakes[portfolio].entries()) own.value = values[leg].mul(weights[leg]);
      for (const [leg, asset] of assets.entries()) {
        opening[leg].value = world.asset(asset).martingale();
        volatility[leg].value = volatilityOf(asset);
        motion[leg].value = surprise[leg].value = varianceMotion[leg].value = 0;
      }
    },
    close() {
      const moves = returns();
      return [...stakes.map((_, portfolio) => held(portfolio, moves)), ...higher.map((gain) => gain())];
    },
  };
}
