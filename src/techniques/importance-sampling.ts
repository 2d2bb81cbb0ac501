import { derivative } from "../compiler/differentiate.js";
import { frozen, input, select } from "../compiler/expr.js";
import { BLOCK, heap } from "../compiler/heap.js";
import type { Approximation, Contract, LinearOption } from "../products/contract.js";
import { isPositive } from "../products/terms.js";
import { PURPOSE } from "../sampling/stream.js";
import { followDrift, type LogLikelihood, tilt } from "../simulation/drift.js";
import { pilotOrigin, sampleOutputs } from "../simulation/pilot.js";
import { type Sampling, Simulator } from "../simulation/simulator.js";
import { normalCdf } from "../statistics/normal.js";
import { forecastOf } from "./outlook.js";
import type { Leg, Technique } from "./technique.js";

/** The change of drift belongs to the paths and not to a trade, so the estimator calls on this file directly. */
export const importanceSampling: Technique = {
  objection: ({ contract }) => (contract.assets.length === 0 ? "the product depends on no asset" : undefined),
};

export const hasElasticity = ({ elasticityCap, nearest }: Contract): boolean =>
  elasticityCap !== undefined && nearest?.underlying.combine === "sum" && isPositive(nearest.underlying);

/** Müller (2016): each step adds ε σ² to the drift, where ε is the option's Black-Scholes elasticity as it then stands. */
export function followElasticity({ world, contract, approximation }: Leg, direction: readonly number[]): LogLikelihood {
  const forecast = forecastOf(world, contract);
  const cap = world.number(contract.elasticityCap as number);
  return tilt(world, direction, (eve) => {
    const outlook = forecast.outlook(eve);
    const value = (approximation as Approximation)(outlook);
    const elasticity = derivative(value, outlook.level).mul(outlook.level).div(value).abs();
    // So far out of the money that the value underflows, the elasticity is large.
    const size = select(frozen(value.abs().gt(1e-290)), elasticity, cap).clamp(1, cap);
    return size
      .mul(forecast.stepVariance().sqrt())
      .min(MOST_DRIFT)
      .mul((contract.nearest as LinearOption).sign);
  });
}

/** Standard deviations. What lies further out has a chance below 1e-32. */
const MOST_DRIFT = 12;
const SCOUT_PATHS = 1024;
/** The input that holds each scouting path's own drift. */
const SCOUT_DRIFT = -1;

export interface Scouted {
  /** The size of the fixed drift with the least variance. */
  readonly size: number;
  /** The payoff's second moment without a drift, over that with it. */
  readonly gain: number;
}

/** The density of a standard normal plus a drift spread evenly over the range, in logs, relative to the normal's own. */
function logSpread(position: number): number {
  const spread = normalCdf(MOST_DRIFT - Math.abs(position)) / (2 * MOST_DRIFT);
  return Math.log(spread * Math.sqrt(2 * Math.PI)) + (position * position) / 2;
}

/** Minimises ln Σ exp(logSquare − size × position + size²/2), which is convex, by Newton's method within a bracket. */
function leastSecondMoment(
  logSquares: readonly number[],
  positions: readonly number[],
): { size: number; logMoment(size: number): number } {
  const at = (size: number) => {
    const peak = logSquares.reduce((most, log, i) => Math.max(most, log - size * positions[i]), -Infinity);
    let [total, first, second] = [0, 0, 0];
    for (let i = 0; i < positions.length; i++) {
      const term = Math.exp(logSquares[i] - size * positions[i] - peak);
      total += term;
      first += term * positions[i];
      second += term * positions[i] * positions[i];
    }
    const mean = first / total;
    return {
      log: peak + Math.log(total) + (size * size) / 2,
      slope: size - mean,
      curve: 1 + second / total - mean * mean,
    };
  };
  let [size, low, high] = [0, -MOST_DRIFT, MOST_DRIFT];
  for (let round = 0; round < 30; round++) {
    const { slope, curve } = at(size);
    if (Math.abs(slope) < 0.02) break;
    [low, high] = slope > 0 ? [low, size] : [size, high];
    const next = size - slope / curve;
    size = next > low && next < high ? next : (low + high) / 2;
  }
  return { size, logMoment: (at_) => at(at_).log };
}

/**
 * Finds the best fixed drift for any payoff from one pilot, whose paths have drifts spread over the whole range, so that
 * it sees rare payoffs and heavy tails as well as common ones.
 */
export function scoutDrift(leg: Leg, direction: readonly number[], sampling: Sampling, seed: number): Scouted {
  const { world, contract } = leg;
  const size = input(SCOUT_DRIFT);
  const logRatio = followDrift(world, contract, direction, size);
  const program = world.tracer.trace(() => [leg.payoff(), logRatio.value.neg().div(size).add(size.mul(0.5))]);
  const [payoffs, along] = new Simulator(program, sampling).using((walker) => {
    const column = walker.inputs.get(SCOUT_DRIFT) as number;
    for (let path = 0; path < BLOCK; path++) heap.f64[column / 8 + path] = MOST_DRIFT * ((2 * path + 1) / BLOCK - 1);
    return sampleOutputs(walker, pilotOrigin(seed, PURPOSE.drift), SCOUT_PATHS);
  });

  const [logSquares, positions]: number[][] = [[], []];
  for (const [path, payoff] of payoffs.entries()) {
    if (payoff === 0 || !Number.isFinite(payoff)) continue;
    const logWeight = -logSpread(along[path]);
    logSquares.push(2 * Math.log(Math.abs(payoff)) + logWeight);
    positions.push(along[path]);
  }
  if (positions.length === 0) return { size: 0, gain: 1 };
  const best = leastSecondMoment(logSquares, positions);
  return { size: best.size, gain: Math.exp(best.logMoment(0) - best.logMoment(best.size)) };
}
