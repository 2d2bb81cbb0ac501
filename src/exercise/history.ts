import { type Expr, expr } from "../compiler/expr.js";
import { heap } from "../compiler/heap.js";
import type { Market } from "../market/market.js";
import type { World } from "../models/world.js";
import { PURPOSE } from "../sampling/stream.js";
import { unpriceable } from "../schema/refusal.js";
import { directionOf, followDrift, inTheMoneyDrift } from "../simulation/drift.js";
import { affordablePaths, pilotOrigin } from "../simulation/pilot.js";
import { Simulator } from "../simulation/simulator.js";
import { traceHedge } from "./hedge.js";
import { type Exercisable, opportunitiesOf } from "./opportunities.js";

/** What the fitting paths looked like at one chance to exercise. Single precision halves the memory. */
export interface Snapshot {
  readonly step: number;
  readonly gain: Float32Array;
  /** Turns cash at this date into today's: the discount, times the likelihood ratio so far. */
  readonly deflator: Float32Array;
  /** The deflated gains so far of a hedge. */
  readonly hedge: Float32Array;
  readonly features: readonly Float32Array[];
}

/** Numbers kept in all: 50 MB, or up to four times that if the fewest paths need it. */
const MOST_NUMBERS = 12.6e6;
const LEAST_PATHS = 1024;
/** Nanoseconds to simulate them. */
const BUDGET = 2e9;
const PATHS_BY_FEATURES = [8192, 32_768, 65_536];

/** Simulates the paths that a rule is fitted on. An option far out of the money gets them steered towards its strike. */
export function recordHistory(world: World, today: Market, contract: Exercisable, seed: number): Snapshot[] {
  const { timeline } = world;
  const { steps, gain, finalGain, features } = opportunitiesOf(world, today, contract);
  const direction = directionOf(contract, today);
  const drift = inTheMoneyDrift(contract, today);
  const logRatio = drift === 0 ? undefined : followDrift(world, contract, direction, world.number(drift));
  const likelihood = (): Expr => logRatio?.value.exp() ?? expr(1);
  const hedge = traceHedge(world, contract, likelihood);

  const probes = Array.from({ length: 3 + features.count }, () => world.variable(0));
  const record = (indices: readonly number[], payoff: typeof gain): void =>
    world.at(
      indices.map((step) => timeline.planned[step]),
      (now) => {
        const values = [payoff(now), now.discount.mul(likelihood()), hedge.value, ...features.read(now)];
        for (const [i, probe] of probes.entries()) probe.value = values[i];
      },
    );
  record(steps.slice(0, -1), gain);
  record(steps.slice(-1), finalGain);

  const wanted = PATHS_BY_FEATURES[Math.min(features.count, 2)];
  const program = world.tracer.trace(() => [], probes);
  const simulator = new Simulator(program, {
    sampler: "sobol",
    market: today,
    timeline,
    points: wanted,
    leading: direction,
  });
  const paths = pathsWithin(
    Math.min(wanted, Math.max(affordablePaths(simulator, BUDGET), 4096)),
    steps.length * probes.length,
  );
  const columns = new Map(steps.map((step) => [step, probes.map(() => new Float32Array(paths))]));
  simulator.using((walker) =>
    walker.walk(pilotOrigin(seed, PURPOSE.exercise), 0, paths, {
      step(step, start, count) {
        columns.get(step)?.forEach((column, i) => {
          column.set(heap.view(walker.probes[i], count), start);
        });
      },
    }),
  );
  return [...columns].map(([step, [gain, deflator, hedge, ...features]]) => ({
    step,
    gain,
    deflator,
    hedge,
    features,
  }));
}

/** The most of the wanted paths whose numbers fit in memory. */
function pathsWithin(wanted: number, numbersEach: number): number {
  const paths = Math.max(Math.min(wanted, 2 ** Math.floor(Math.log2(MOST_NUMBERS / numbersEach))), LEAST_PATHS);
  if (paths * numbersEach <= 4 * MOST_NUMBERS) return paths;
  throw unpriceable(
    "simulation.steps",
    "There are too many exercise dates to fit a rule on. Send fewer steps or dates.",
  );
}
