import { type Expr, sum } from "../compiler/expr.js";
import { carry, discountFactor } from "../market/market.js";
import type { World } from "../models/world.js";
import { black } from "../products/black.js";
import type { LinearOption } from "../products/contract.js";
import { moneyness } from "../products/underlying.js";
import { reach } from "../simulation/drift.js";
import type { Control, Leg } from "./technique.js";

/** One asset's average over some times, within a linear option. */
interface Term {
  readonly asset: number;
  readonly times: readonly number[];
  /** Weights × the average forward: negative if the option is short of it. */
  readonly forward: number;
}

/** What a linear option is long of, or short of, as one lognormal: a geometric average with the same forward. */
interface Side {
  readonly forward: number;
  /** The exponent of each term. */
  readonly shares: readonly number[];
}

export function termsOf({ underlying, parts }: LinearOption, { market, timeline }: World): Term[] {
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

function sideOf(direction: 1 | -1, terms: readonly Term[], strike: number): Side {
  const amounts = terms.map(({ forward }) => Math.max(direction * forward, 0));
  const forward = amounts.reduce((total, amount) => total + amount, Math.max(-direction * strike, 0));
  return { forward, shares: amounts.map((amount) => amount / forward || 0) };
}

/** A term's nominal noise, now and averaged over its times. Equal sums are merged when compiled. */
function traceNoise(world: World, { asset, times }: Term): { now(): Expr; average(): Expr } {
  const [noise, total] = [world.asset(asset).nominalNoise, world.variable(0)];
  world.at(times, () => {
    total.value = total.value.add(noise.value);
  });
  return { now: () => noise.value, average: () => total.value.mul(world.number(1 / times.length)) };
}

/** By step: the variance, up to the end of that step, of Σ exponent × a term's average noise. */
function variances(world: World, terms: readonly Term[], exponents: readonly number[]): number[] {
  const { timeline, market } = world;
  const active = [...terms.keys()].filter((i) => exponents[i] !== 0);
  const reaches = active.map((i) => reach(terms[i].times, timeline));
  const assets = active.map((i) => terms[i].asset);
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

/**
 * The option on geometric averages in place of sums, in the nearest Black-Scholes market without cash dividends, on the
 * same draws. That is an exchange of two lognormals, so it has Margrabe's price whatever the real model is. For one
 * asset at one time it is the European option; over times, Kemna and Vorst's (1990) control; over assets, the geometric
 * basket. With early exercise it is the closed form at the time of exercise (Rasmussen, 2005).
 */
export function lognormalOption(
  { world, contract, atEnd }: Leg,
  sign: 1 | -1,
  terms: readonly Term[],
  strike: number,
): Control {
  const sides = [sideOf(1, terms, strike), sideOf(-1, terms, strike)];
  const noises = terms.map((term) => traceNoise(world, term));
  const ofRatio = variances(
    world,
    terms,
    terms.map((_, i) => sides[0].shares[i] - sides[1].shares[i]),
  );
  const whole = ofRatio[ofRatio.length - 1];
  const discount = world.number(
    discountFactor(world.market, world.timeline.start, world.timeline.dateOf(contract.expiry)),
  );
  const [long, short] = sides.map(({ forward }) => world.number(forward));

  const [logLong, logShort] = sides.map(({ shares }) => {
    const soFar = variances(world, terms, shares);
    const logGrowth = (noise: "now" | "average", variance: Expr): Expr =>
      sum(shares.flatMap((share, i) => (share > 0 ? noises[i][noise]().mul(world.number(share)) : []))).sub(
        variance.mul(0.5),
      );
    if (!contract.exercise) return () => logGrowth("average", world.number(soFar[soFar.length - 1]));
    const kept = atEnd(() =>
      logGrowth(
        "now",
        world.perStep(({ index }) => soFar[index]),
      ),
    );
    return () => kept.value;
  });
  const left = contract.exercise && atEnd(() => world.perStep(({ index }) => whole - ofRatio[index]));

  return {
    unitWeight: 1,
    mean: black(sign, long, short, world.number(whole)).mul(discount),
    value() {
      const [A, B] = [long.mul(logLong().exp()), short.mul(logShort().exp())];
      return (left ? black(sign, A, B, left.value) : moneyness(sign, A, B).max(0)).mul(discount);
    },
  };
}
