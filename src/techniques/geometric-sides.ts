import { type Expr, expr, sum } from "../graph/expr.js";
import { carry } from "../market/market.js";
import type { Moment } from "../market/path.js";
import type { World } from "../models/world.js";
import type { LinearOption } from "../products/contract.js";
import { reach } from "../simulation/drift.js";
import type { TracedTrade } from "./technique.js";

// What a linear option is long of, and what it is short of, each as one lognormal: a geometric average with the same
// forward, in the nearest Black-Scholes market without cash dividends, on the same draws.

/** One asset's average over some times, within a linear option. */
export interface Average {
  readonly asset: number;
  readonly times: readonly number[];
  /** Weights × the average forward: negative if the option is short of it. */
  readonly forward: number;
  /** Each time's part of that. */
  readonly forwards: readonly number[];
}

export interface Side {
  readonly forward: number;
  /** The exponent of each average. */
  readonly shares: readonly number[];
  /** Of its log. */
  readonly variance: number;
  /** The log of what it is expected to be at expiry, given the path up to the end of the trade, over its forward. */
  logGrowth(): Expr;
  value(): Expr;
}

export interface Sides {
  readonly long: Side;
  readonly short: Side;
  /** By step: the variance so far of ln(long / short). */
  readonly variances: readonly number[];
  /** By average and step: the covariance of that log with the asset's log price at the end of the step. */
  readonly covariances: readonly (readonly number[])[];
}

export function averagesOf({ underlying, parts }: LinearOption, { market, timeline }: World): Average[] {
  return parts.flatMap(({ weight, times }) =>
    underlying.legs.map(({ asset, weight: units }) => {
      const each = (weight * units * market.assets[asset].spot) / times.length;
      const forwards = times.map(
        (time) => each * Math.exp(carry(market, asset, timeline.start, timeline.dateOf(time))),
      );
      return { asset, times, forwards, forward: forwards.reduce((total, forward) => total + forward, 0) };
    }),
  );
}

/** Gives the running moments of Σ exponent × each average's noise, for any exponents. */
function momentsAmong(world: World, averages: readonly Average[]) {
  const { timeline, market } = world;
  const reaches = averages.map(({ times }) => reach(times, timeline));
  const deviations = averages.map(({ asset }) => {
    const { model } = world.asset(asset);
    return timeline.steps.map(({ from, to }) => Math.sqrt(model.nominalVariance(from, to)));
  });

  return (exponents: readonly number[]): Pick<Sides, "variances" | "covariances"> => {
    const variances = [0];
    const covariances = averages.map(() => [0]);
    const loads = exponents.slice();
    for (let step = 1; step < timeline.steps.length; step++) {
      for (let i = 0; i < loads.length; i++) loads[i] = exponents[i] * reaches[i][step] * deviations[i][step];
      let variance = variances[step - 1];
      for (let i = 0; i < loads.length; i++) {
        const row = market.factors.correlation[averages[i].asset];
        let withShock = 0;
        for (let j = 0; j < loads.length; j++) withShock += row[averages[j].asset] * loads[j];
        covariances[i].push(covariances[i][step - 1] + deviations[i][step] * withShock);
        variance += loads[i] * withShock;
      }
      variances.push(variance);
    }
    return { variances, covariances };
  };
}

/** Weight × the mean of what `read` gives at some times, once they have passed. Equal sums are merged when compiled. */
export function traceAverage(
  world: World,
  times: readonly number[],
  read: (now: Moment) => Expr,
  weight = 1,
): () => Expr {
  const total = world.variable(0);
  world.at(times, (now) => {
    total.value = total.value.add(read(now));
  });
  return () => total.value.mul(world.number(weight / times.length));
}

function traceLogGrowth(
  { world, contract, atEnd }: TracedTrade,
  averages: readonly Average[],
  shares: readonly number[],
  variances: readonly number[],
): () => Expr {
  const own = [...averages.keys()].filter((i) => shares[i] > 0);
  if (own.length === 0) return () => expr(0);
  const logGrowth = (noiseOf: (place: number) => Expr, variance: Expr): Expr =>
    sum(own.map((i, place) => noiseOf(place).mul(world.number(shares[i])))).sub(variance.mul(0.5));
  const noiseNow = (place: number): Expr => world.asset(averages[own[place]].asset).nominalNoise.value;
  if (contract.exercise) {
    const varianceNow = (): Expr => world.perStep(({ index }) => variances[index]);
    const kept = atEnd(() => logGrowth(noiseNow, varianceNow()));
    return () => kept.value;
  }
  const noises = own.map((i, place) => traceAverage(world, averages[i].times, () => noiseNow(place)));
  let traced: Expr | undefined;
  return () => (traced ??= logGrowth((place) => noises[place](), world.number(variances[variances.length - 1])));
}

export function sidesOf(traced: TracedTrade, averages: readonly Average[], strike: number): Sides {
  const weights = [1, -1].map((direction) => {
    const amounts = averages.map(({ forward }) => Math.max(direction * forward, 0));
    const forward = amounts.reduce((total, amount) => total + amount, Math.max(-direction * strike, 0));
    return { forward, shares: amounts.map((amount) => amount / forward || 0) };
  });
  const momentsOf = momentsAmong(traced.world, averages);
  const ofRatio = momentsOf(averages.map((_, i) => weights[0].shares[i] - weights[1].shares[i]));
  const isRandom = weights.map(({ shares }) => shares.some(Boolean));
  const [long, short] = weights.map(({ forward, shares }, side): Side => {
    // Against a fixed amount, a side's variance is the ratio's.
    const variances = isRandom[side] ? (isRandom[1 - side] ? momentsOf(shares) : ofRatio).variances : [0];
    const logGrowth = traceLogGrowth(traced, averages, shares, variances);
    const mean = traced.world.number(forward);
    const value = (): Expr => (isRandom[side] ? logGrowth().exp().mul(mean) : mean);
    return { forward, shares, variance: variances[variances.length - 1], logGrowth, value };
  });
  return { long, short, ...ofRatio };
}
