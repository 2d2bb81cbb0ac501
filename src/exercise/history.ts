import { type Expr, normalQuantile } from "../graph/expr.js";
import { Tracer } from "../graph/tracer.js";
import { heap } from "../kernel/heap.js";
import type { Moment } from "../market/path.js";
import { roughVariance } from "../models/models.js";
import { type Scenario, World } from "../models/world.js";
import { PURPOSE } from "../sampling/stream.js";
import { unpriceable } from "../schema/refusal.js";
import { directionOf, inTheMoneyDrift } from "../simulation/drift.js";
import { pilotOrigin } from "../simulation/pilot.js";
import { Simulator, spareUniform } from "../simulation/simulator.js";
import type { InstrumentCounts } from "./instruments.js";
import { opportunitiesOf, type StoppingProblem } from "./opportunities.js";

/** What a party may end the contract for, beyond what the date pays anyway. */
export interface Offer {
  /** 1 for the holder, who wants more, and −1 for the issuer. */
  readonly side: number;
  readonly amount: Float32Array;
  /** Above 0 where stopping might be right. An option's is its gain less what waiting is surely worth. */
  readonly margin: Float32Array;
}

/** What the fitting paths looked like at one date. Single precision halves the memory. */
export interface Snapshot {
  readonly features: readonly Float32Array[];
  readonly offers: readonly Offer[];
  /** It is 0 where nothing is at stake in the period to come. */
  readonly discount: Float32Array;
  /** Since the date before, in today's money: what the contract paid, if anything, and each instrument's gain. */
  readonly flows?: Float32Array;
  readonly instruments: readonly Float32Array[];
}

export interface History {
  readonly snapshots: readonly Snapshot[];
  /** How far from today's market each path started, from 0 to 1. */
  readonly radius: Float32Array;
  readonly instruments: InstrumentCounts;
}

/** Numbers kept in all: 100 MB, or up to twice that if the fewest paths need it. */
const MOST_NUMBERS = 25e6;
const LEAST_PATHS = 1024;
/** Nanoseconds to simulate them. */
const BUDGET = 2e9;
/** By the number of features besides the gain. */
const PATHS = [4096, 8192, 16_384];
/** The paths above are for about this many dates. A hedge that is seldom rebalanced needs more, and has the time. */
const USUAL_DATES = 36;
/** How far the furthest paths start from the spots, in deviations to expiry. */
const DISPERSION = 0.5;

/**
 * Paths start scattered around the spots (Rasmussen, 2005), and on towards the strike if that is far off. The early
 * dates then see the exercise boundary, and the rule still holds when a Greek moves a spot.
 */
function dispersal({ contract, today }: StoppingProblem): (world: World, asset: number) => Expr {
  const drift = inTheMoneyDrift(contract, today);
  return (world, asset) => {
    const deviation = Math.sqrt(Math.min(roughVariance(today.assets[asset], contract.expiry), 1));
    const scatter = normalQuantile(spareUniform(1 + asset)).mul(DISPERSION);
    return scatter.add(world.number(drift)).mul(world.number(deviation)).mul(spareUniform(0));
  };
}

/** Simulates the paths that a rule is fitted on. `effort` multiplies their usual number. */
export function recordHistory(problem: StoppingProblem, scenario: Scenario, seed: number, effort: number): History {
  const { contract, today } = problem;
  const { times, anyTime } = problem.dates;
  const { timeline } = scenario;
  const tracer = new Tracer(timeline.steps);
  const displacement = { step: 0, of: dispersal(problem) };
  const world = new World({ ...scenario, tracer, assets: contract.assets, continuous: false, displacement });
  const { gain, worthOfWaiting, features, instruments } = opportunitiesOf(world, problem);

  const variables = (count: number) => Array.from({ length: count }, () => world.variable(0));
  const [seen, gains, [margin, discount]] = [variables(1 + features.count), variables(instruments.count), variables(2)];
  const radius = world.variable(spareUniform(0));
  world.at(times.slice(1), () => {
    for (const [i, value] of instruments.close().entries()) gains[i].value = value;
  });
  world.at(times, (now: Moment) => {
    for (const [i, value] of [gain(now), ...features.read(now)].entries()) seen[i].value = value;
    discount.value = now.discount;
  });
  world.at(times.slice(0, -1), (now) => {
    margin.value = seen[0].value.sub(worthOfWaiting(now));
    instruments.open(now, seen[0].value);
  });

  const probes = [margin, discount, ...seen, ...gains];
  const usual = PATHS[Math.min(features.count, PATHS.length - 1)];
  // An American keeps them all, since today's place beside its boundary is read off a few of them.
  const wanted = effort * usual * Math.min(Math.max(USUAL_DATES / (times.length - 1), anyTime ? 1 : 0.5), 4);
  const simulator = new Simulator(
    tracer.trace(() => [], [...probes, radius]),
    { sampler: "sobol", market: today, timeline, points: wanted, leading: directionOf(contract, today) },
  );
  const paths = pathsWithin(
    Math.min(wanted, Math.max((effort * BUDGET) / simulator.cost, usual)),
    times.length * probes.length,
  );

  const columns = new Map(times.map((time) => [timeline.stepAt(time), probes.map(() => new Float32Array(paths))]));
  const radii = new Float32Array(paths);
  const last = timeline.stepAt(contract.expiry);
  simulator.using((walker) =>
    walker.walk(pilotOrigin(seed, PURPOSE.exercise), 0, paths, {
      step(step, start, count) {
        for (const [i, column] of columns.get(step)?.entries() ?? [])
          column.set(heap.view(walker.probes[i], count), start);
        if (step === 0) radii.set(heap.view(walker.probes[probes.length], count), start);
        return step === last;
      },
    }),
  );
  const snapshots = [...columns.values()].map(([margin, discount, ...rest], date) => ({
    offers: [{ side: 1, amount: rest[0], margin: date === times.length - 1 ? rest[0] : margin }],
    discount,
    features: rest.slice(0, seen.length),
    instruments: rest.slice(seen.length),
  }));
  return { snapshots, radius: radii, instruments };
}

/** The most of the wanted paths whose numbers fit in memory, as a power of two. */
function pathsWithin(wanted: number, numbersEach: number): number {
  const paths = Math.max(2 ** Math.floor(Math.log2(Math.min(wanted, MOST_NUMBERS / numbersEach))), LEAST_PATHS);
  if (paths * numbersEach <= 2 * MOST_NUMBERS) return paths;
  throw unpriceable(
    "simulation.steps",
    "There are too many exercise dates to fit a rule on. Send fewer steps or dates.",
  );
}
