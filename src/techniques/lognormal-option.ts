import { type Expr, sum } from "../graph/expr.js";
import { carry, discountFactor } from "../market/market.js";
import type { World } from "../models/world.js";
import { black } from "../products/black.js";
import type { LinearOption } from "../products/contract.js";
import { moneyness } from "../products/underlying.js";
import { black as blackPrice } from "../reference/closed-form/black.js";
import { reach } from "../simulation/drift.js";
import type { Control, TracedTrade } from "./technique.js";

/** One asset's average over some times, within a linear option. */
interface Average {
  readonly asset: number;
  readonly times: readonly number[];
  /** Weights × the average forward: negative if the option is short of it. */
  readonly forward: number;
}

/** What a linear option is long of, or short of, as one lognormal: a geometric average with the same forward. */
interface Side {
  readonly forward: number;
  /** The exponent of each average. */
  readonly shares: readonly number[];
}

export function averagesOf({ underlying, parts }: LinearOption, { market, timeline }: World): Average[] {
  return parts.flatMap(({ weight, times }) =>
    underlying.legs.map(({ asset, weight: units }) => {
      const growth = times.reduce(
        (total, time) => total + Math.exp(carry(market, asset, timeline.start, timeline.dateOf(time))),
        0,
      );
      return { asset, times, forward: (weight * units * market.assets[asset].spot * growth) / times.length };
    }),
  );
}

function sideOf(direction: 1 | -1, averages: readonly Average[], strike: number): Side {
  const amounts = averages.map(({ forward }) => Math.max(direction * forward, 0));
  const forward = amounts.reduce((total, amount) => total + amount, Math.max(-direction * strike, 0));
  return { forward, shares: amounts.map((amount) => amount / forward || 0) };
}

/** By step: the variance, up to the end of that step, of Σ exponent × each average's noise. */
function variances(world: World, averages: readonly Average[], exponents: readonly number[]): number[] {
  const { timeline, market } = world;
  const active = [...averages.keys()].filter((i) => exponents[i] !== 0);
  const reaches = active.map((i) => reach(averages[i].times, timeline));
  const assets = active.map((i) => averages[i].asset);
  const loads = new Float64Array(active.length);
  let total = 0;
  return timeline.steps.map(({ index, from, to }) => {
    for (let i = 0; i < active.length; i++) {
      loads[i] =
        exponents[active[i]] * reaches[i][index] * Math.sqrt(world.asset(assets[i]).model.nominalVariance(from, to));
      const row = market.factors.correlation[assets[i]];
      for (let j = 0; j < i; j++) total += 2 * loads[i] * loads[j] * row[assets[j]];
      total += loads[i] * loads[i];
    }
    return total;
  });
}

/** An average's nominal noise averaged over its times, once they have passed. Equal sums are merged when compiled. */
function averageNoise(world: World, { asset, times }: Average): () => Expr {
  const total = world.variable(0);
  world.at(times, () => {
    total.value = total.value.add(world.asset(asset).nominalNoise.value);
  });
  return () => total.value.mul(world.number(1 / times.length));
}

/** What a side is expected to be at expiry, given the path up to the end of the trade. */
function traceSide(
  { world, contract, atEnd }: TracedTrade,
  averages: readonly Average[],
  { forward, shares }: Side,
): () => Expr {
  const mean = world.number(forward);
  const own = [...averages.keys()].filter((i) => shares[i] > 0);
  if (own.length === 0) return () => mean;

  const soFar = variances(world, averages, shares);
  const logGrowth = (noises: readonly Expr[], variance: Expr): Expr =>
    sum(own.map((i, place) => noises[place].mul(world.number(shares[i])))).sub(variance.mul(0.5));
  if (contract.exercise) {
    const noisesNow = (): Expr[] => own.map((i) => world.asset(averages[i].asset).nominalNoise.value);
    const kept = atEnd(() =>
      logGrowth(
        noisesNow(),
        world.perStep(({ index }) => soFar[index]),
      ),
    );
    return () => kept.value.exp().mul(mean);
  }
  const noises = own.map((i) => averageNoise(world, averages[i]));
  return () =>
    logGrowth(
      noises.map((read) => read()),
      world.number(soFar[soFar.length - 1]),
    )
      .exp()
      .mul(mean);
}

/**
 * The option on geometric averages in place of sums, in the nearest Black-Scholes market without cash dividends, on the
 * same draws. That is an exchange of two lognormals, so it has Margrabe's price whatever the real model is. For one
 * asset at one time it is the European option; over times, Kemna and Vorst's (1990) control; over assets, the geometric
 * basket. With early exercise it is the closed form at the time of exercise (Rasmussen, 2005).
 */
export function lognormalOption(
  traced: TracedTrade,
  sign: 1 | -1,
  averages: readonly Average[],
  strike: number,
): Control {
  const { world, contract, atEnd } = traced;
  const { market, timeline } = world;
  const [long, short] = [sideOf(1, averages, strike), sideOf(-1, averages, strike)];
  const [A, B] = [traceSide(traced, averages, long), traceSide(traced, averages, short)];

  const exponents = averages.map((_, i) => long.shares[i] - short.shares[i]);
  const ofRatio = variances(world, averages, exponents);
  const whole = Math.max(ofRatio[ofRatio.length - 1], 0);
  const left = contract.exercise && atEnd(() => world.perStep(({ index }) => whole - ofRatio[index]));
  const discount = discountFactor(market, timeline.start, timeline.dateOf(contract.expiry));

  return {
    unitWeight: 1,
    // Where exercise comes early the European is worth next to nothing on all but the rarest paths.
    mostWeight: contract.exercise && 2,
    mean: world.number(discount * blackPrice(sign, long.forward, short.forward, whole)),
    value: () =>
      (left ? black(sign, A(), B(), left.value) : moneyness(sign, A(), B()).max(0)).mul(world.number(discount)),
  };
}
