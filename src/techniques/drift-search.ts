import { input } from "../graph/expr.js";
import type { Tracer } from "../graph/tracer.js";
import { BLOCK, heap } from "../kernel/heap.js";
import { carry, isLognormal, type Market } from "../market/market.js";
import type { Step } from "../market/timeline.js";
import { roughVariance } from "../models/models.js";
import type { Contract } from "../products/contract.js";
import { levelToday, soleAsset } from "../products/underlying.js";
import { PURPOSE } from "../sampling/stream.js";
import { GIVEN } from "../simulation/block.js";
import { directionOf, followDrift, MOST_DRIFT } from "../simulation/drift.js";
import { affordablePaths, sampleOutputs } from "../simulation/pilot.js";
import { type Sampling, Simulator } from "../simulation/simulator.js";
import { normalCdf } from "../statistics/normal.js";
import type { TracedTrade } from "./technique.js";

/** A path of one step has little noise besides its position, so fewer tell as much. */
const PATHS = { oneStep: 512, more: 1024 };
/** Nanoseconds. */
const BUDGET = 1e8;
/** Paths within one deviation of a drift that must pay, as a share of those in the usual pilot. With fewer, they were luck. */
const LEAST_PAYING = 0.12;
/** A payoff that is met too seldom for that gets a pilot of so many times the paths. */
const LARGER = 8;

export interface Drift {
  /** In standard deviations over the whole path. */
  readonly size: number;
  /** What most paths pay, such as a rebate. Only the rest of the payoff is weighed by the likelihood ratio. */
  readonly baseline: number;
}

export interface BestDrift extends Drift {
  /** The second moment without the drift, over that with it. */
  readonly gain: number;
}

const noDrift = (baseline: number): BestDrift => ({ size: 0, baseline, gain: 1 });

/** The log of the normal density over the pilot paths' own, a normal plus an even spread, up to a constant. */
function logWeight(position: number): number {
  const margin = MOST_DRIFT - Math.abs(position);
  return -(position * position) / 2 - (margin > 3 ? 0 : Math.log(normalCdf(margin)));
}

/** The log second moment under a drift, ln Σ exp(logSquare − size × position + size²/2), and its derivatives. */
function secondMoment(
  size: number,
  logSquares: readonly number[],
  positions: readonly number[],
): { log: number; slope: number; curve: number } {
  let [peak, total, first, second] = [-Infinity, 0, 0, 0];
  for (let i = 0; i < positions.length; i++) peak = Math.max(peak, logSquares[i] - size * positions[i]);
  for (let i = 0; i < positions.length; i++) {
    const exponent = logSquares[i] - size * positions[i] - peak;
    if (exponent < -12) continue;
    const term = Math.exp(exponent);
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
}

/** The second moment is convex in the drift, so Newton's method within a bracket finds its least. */
function bestDrift(
  payoffs: Float64Array,
  along: Float64Array,
  baseline: number,
  leastPaying: number,
): BestDrift | undefined {
  const [logSquares, positions]: number[][] = [[], []];
  for (let path = 0; path < payoffs.length; path++) {
    const excess = Math.abs(payoffs[path] - baseline);
    if (!(excess > 0 && excess < Infinity)) continue;
    logSquares.push(2 * Math.log(excess) + logWeight(along[path]));
    positions.push(along[path]);
  }

  const crude = secondMoment(0, logSquares, positions);
  let [size, low, high, moment] = [0, -MOST_DRIFT, MOST_DRIFT, crude];
  for (let round = 0; round < 20 && Math.abs(moment.slope) > 0.02; round++) {
    [low, high] = moment.slope > 0 ? [low, size] : [size, high];
    const next = size - moment.slope / moment.curve;
    size = next > low && next < high ? next : (low + high) / 2;
    moment = secondMoment(size, logSquares, positions);
  }
  const paying = positions.filter((position) => Math.abs(position - size) < 1).length;
  if (paying < leastPaying) return paying > 0 ? undefined : noDrift(baseline);
  return { size, baseline, gain: Math.exp(Math.min(crude.log - moment.log, 700)) };
}

/**
 * Finds the best fixed drift for any payoff from one pilot, whose paths have drifts spread over the whole range, so that
 * it sees rare payoffs and heavy tails as well as common ones.
 */
export function searchDrift(tracer: Tracer<Step>, traced: TracedTrade, sampling: Sampling, seed: number): BestDrift {
  const { world, contract } = traced;
  const size = input(GIVEN);
  const logRatio = followDrift(world, contract, directionOf(contract, world.market), size);
  // How far along the direction a path went, in deviations, can be read back from its likelihood ratio.
  const program = tracer.trace(() => [traced.payoff(), size.mul(0.5).sub(logRatio.value.div(size))]);
  const simulator = new Simulator(program, sampling);
  const wanted = world.timeline.steps.length > 2 ? PATHS.more : PATHS.oneStep;
  const pathsOf = (count: number): number => Math.max(Math.min(count, affordablePaths(simulator, BUDGET)), BLOCK);
  function pilot(paths: number, leastPaying: number): { baseline: number; best?: BestDrift } {
    const [payoffs, along] = simulator.using((walker) => {
      const column = (walker.inputs.get(GIVEN) as number) / 8;
      for (let path = 0; path < BLOCK; path++) heap.f64[column + path] = MOST_DRIFT * ((2 * path + 1) / BLOCK - 1);
      return sampleOutputs(walker, seed, PURPOSE.drift, paths);
    });
    const usual = payoffs.filter((_, path) => Math.abs(along[path]) < 1).sort();
    const [low, high] = [usual[usual.length >> 2], usual[(3 * usual.length) >> 2]];
    const baseline = high - low <= 1e-6 * Math.abs(high) && Number.isFinite(high) ? low : 0;
    return { baseline, best: bestDrift(payoffs, along, baseline, leastPaying) };
  }
  const [paths, morePaths] = [pathsOf(wanted), pathsOf(LARGER * wanted)];
  const leastPaying = (LEAST_PAYING * paths) / MOST_DRIFT;
  const { baseline, best } = pilot(paths, leastPaying);
  if (best) return best;
  const larger = morePaths > paths ? pilot(morePaths, 2 * leastPaying).best : undefined;
  return larger ?? noDrift(baseline);
}

/** A European vanilla on a lognormal asset needs no pilot: its elasticity times its deviation is the best drift. */
export function knownDrift({ likeness, nearest, expiry }: Contract, market: Market): BestDrift | undefined {
  const asset = nearest && soleAsset(nearest.underlying);
  const isEuropean = likeness === "same" && nearest?.parts.length === 1 && nearest.parts[0].times[0] === expiry;
  if (!isEuropean || asset === undefined || !isLognormal(market, asset, expiry)) return undefined;

  const { sign, strike, underlying, parts } = nearest;
  const forward = parts[0].weight * levelToday(underlying, market) * Math.exp(carry(market, asset, 0, expiry));
  const deviation = Math.sqrt(roughVariance(market.assets[asset], expiry));
  const d1 = Math.log(forward / strike) / deviation + deviation / 2;
  const held = forward * normalCdf(sign * d1);
  const chance = normalCdf(sign * (d1 - deviation));
  const size = (deviation * held) / (held - strike * chance);
  // Roughly: the drift makes every path pay, and takes away a call's tail.
  const gain = Math.min((2 * (sign === 1 ? Math.exp(deviation ** 2) : 1)) / chance, 1e300);
  return strike > 0 && Math.abs(size) < 2 * MOST_DRIFT ? { size, baseline: 0, gain } : undefined;
}
