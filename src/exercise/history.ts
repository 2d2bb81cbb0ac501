import { type Expr, expr, sum } from "../compiler/expr.js";
import { heap } from "../compiler/heap.js";
import type { Market } from "../market/market.js";
import type { World } from "../models/world.js";
import { exposures } from "../products/underlying.js";
import { PURPOSE } from "../sampling/stream.js";
import { unpriceable } from "../schema/refusal.js";
import { type Drift, directionOf, followDrift, inTheMoneyDrift } from "../simulation/drift.js";
import { pilotOrigin } from "../simulation/pilot.js";
import { Simulator } from "../simulation/simulator.js";
import { type Exercisable, opportunitiesOf } from "./opportunities.js";

/** What the fitting paths looked like at one chance to exercise. Single precision halves the memory. */
export interface Snapshot {
  readonly step: number;
  readonly gain: Float32Array;
  /** Turns cash at this date into today's: the discount, times the likelihood ratio so far. */
  readonly deflator: Float32Array;
  /** The deflated gains so far of holding the underlying. It is a martingale. */
  readonly holding: Float32Array;
  readonly features: readonly Float32Array[];
}

/** Numbers kept in all: 48 MB. */
const MOST_NUMBERS = 12e6;
const LEAST_PATHS = 2048;
const PATHS_BY_FEATURES = [8192, 32_768, 65_536];

function traceHolding(
  world: World,
  contract: Exercisable,
  drift: Drift,
): { holding: () => Expr; likelihood: () => Expr } {
  const { underlying } = contract.nearest;
  const logRatio =
    drift.size === 0 ? undefined : followDrift(world, contract, drift.direction, world.number(drift.size));
  const likelihood = (): Expr => logRatio?.value.exp() ?? expr(1);
  const holding = world.variable(0);
  let stakes: Expr[] = [];
  world.beforeEachStep((eve) => {
    stakes = exposures(world, underlying, eve).map((exposure) => exposure.mul(eve.discount));
  });
  world.throughout(contract.expiry, () => {
    const gains = underlying.legs.map(({ asset }, leg) => stakes[leg].mul(world.moveOf(asset).excessReturn()));
    holding.value = holding.value.add(sum(gains).mul(likelihood()));
  });
  return { holding: () => holding.value, likelihood };
}

/** Simulates the paths that a rule is fitted on. An option far out of the money gets them steered towards its strike. */
export function recordHistory(world: World, today: Market, contract: Exercisable, seed: number): Snapshot[] {
  const { timeline } = world;
  const { steps, gain, finalGain, features } = opportunitiesOf(world, today, contract);
  const direction = directionOf(contract, today);
  const { holding, likelihood } = traceHolding(world, contract, { direction, size: inTheMoneyDrift(contract, today) });

  const probes = Array.from({ length: 3 + features.count }, () => world.variable(0));
  const record = (indices: readonly number[], payoff: typeof gain): void =>
    world.at(
      indices.map((step) => timeline.planned[step]),
      (now) => {
        const values = [payoff(now), now.discount.mul(likelihood()), holding(), ...features.read(now)];
        for (const [i, probe] of probes.entries()) probe.value = values[i];
      },
    );
  record(steps.slice(0, -1), gain);
  record(steps.slice(-1), finalGain);

  const affordable = 2 ** Math.floor(Math.log2(MOST_NUMBERS / (steps.length * probes.length)));
  const paths = Math.max(Math.min(PATHS_BY_FEATURES[Math.min(features.count, 2)], affordable), LEAST_PATHS);
  requireRoom(paths * steps.length * probes.length);
  const columns = new Map(steps.map((step) => [step, probes.map(() => new Float32Array(paths))]));
  const sampling = { sampler: "sobol", market: today, timeline, points: paths, leading: direction } as const;
  new Simulator(
    world.tracer.trace(() => [], probes),
    sampling,
  ).using((walker) =>
    walker.walk(pilotOrigin(seed, PURPOSE.exercise), 0, paths, {
      step(step, start, count) {
        columns.get(step)?.forEach((column, i) => {
          column.set(heap.view(walker.probes[i], count), start);
        });
      },
    }),
  );
  return [...columns].map(([step, [gain, deflator, holding, ...features]]) => ({
    step,
    gain,
    deflator,
    holding,
    features,
  }));
}

function requireRoom(numbers: number): void {
  if (numbers <= 3 * MOST_NUMBERS) return;
  throw unpriceable(
    "simulation.steps",
    "There are too many exercise dates to fit a rule on. Send fewer steps or dates.",
  );
}
