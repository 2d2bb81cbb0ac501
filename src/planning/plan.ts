import { LRUCache } from "lru-cache";
import type { Rule } from "../exercise/rule.js";
import type { Sampler } from "../schema/simulation.js";
import { type Batching, batchCount, type Demand, planBatches, share } from "../simulation/batching.js";
import { drawnInputs, Simulator } from "../simulation/simulator.js";
import { sumBatches } from "../simulation/sum.js";
import { MOMENTS } from "../statistics/moments.js";
import { chooseMethod } from "./auto.js";
import { type Deal, isOneDraw, pathsAsked, readDeal } from "./deal.js";
import { samplingOf } from "./legs.js";
import type { Order, Plan } from "./order.js";
import { describeRows, type FittedReduction, type Outputs, traceOutputs } from "./outputs.js";
import { Pilots, withRules } from "./pilots.js";

/** An order with everything that its pilots decided. */
interface Recipe {
  readonly order: Order;
  readonly sampler: Sampler;
  readonly rules: readonly (Rule | null)[];
  readonly reduction: FittedReduction;
  readonly batching: Batching;
}

interface Prepared {
  readonly simulator: Simulator;
  readonly seed: number;
  readonly batching: Batching;
}

/** The requests that this thread is working on, by recipe. Large ones leave room for fewer. */
const prepared = new LRUCache<string, Prepared>({
  max: 64,
  maxSize: 1e6,
  sizeCalculation: ({ simulator }) => Math.min(simulator.size, 400_000),
});

/** Rough nanoseconds to take one sample into one output's moments. */
const OUTPUT_COST = 0.5;

/** Nanoseconds of work that take less than another round trip between threads and a second thread's tracing. */
const SMALL_WORK = 5e5;

/** Nothing if a sum is not finite, since JSON could not carry it. */
function sumAll(ready: Prepared, outputs: number): number[] | undefined {
  const count = batchCount(ready.batching);
  const slots = new Float64Array(count * outputs * MOMENTS);
  sumBatches(ready.simulator, { ...ready, first: 0, count }, slots);
  return slots.every(Number.isFinite) ? Array.from(slots) : undefined;
}

function simulatorOf(
  deal: Deal,
  sampler: Sampler,
  { streams, samples }: Pick<Batching, "streams" | "samples">,
  outputs: Outputs,
  program = outputs.whole,
): Simulator {
  return new Simulator(program, samplingOf(deal, sampler, samples / streams), drawnInputs(outputs.prices));
}

/** Reads an order, runs its pilots, and settles everything that its batches depend on. */
export function plan(order: Order): Plan {
  const deal = withRules(readDeal(order));
  const pilots = new Pilots(deal);
  const { sampler, techniques } = chooseMethod(pilots);
  const reduction = { ...pilots.reduction(techniques), weights: pilots.weights({ sampler, techniques }) };
  const outputs = traceOutputs(deal, reduction);

  const { paths, targetError, seed } = order.simulation;
  const pathsPerSample = techniques.includes("antithetic") ? 2 : 1;
  const mayStopEarly = targetError !== undefined;
  const samples = Math.max(Math.ceil(pathsAsked(order, deal.mostPaths) / pathsPerSample), 2);
  const demand: Demand = {
    sampler,
    samples,
    mayStopEarly,
    isSkewed: isOneDraw(deal) && !reduction.drift,
    isCeiling: mayStopEarly && paths === undefined,
  };

  const simulator = simulatorOf(deal, sampler, share(demand), outputs);
  const ofPrices =
    outputs.greeks.length === 0 && !order.isPortfolio
      ? simulator
      : simulatorOf(deal, sampler, share(demand), outputs, outputs.prices);
  const batching = planBatches(demand, ofPrices.cost + OUTPUT_COST * deal.trades.length);

  const recipe = JSON.stringify({ order, sampler, rules: deal.rules, reduction, batching } satisfies Recipe);
  const cost = simulator.cost + OUTPUT_COST * outputs.whole.outputs.length;
  const ready = { simulator, seed, batching };
  const slots = cost * batching.samples < SMALL_WORK ? sumAll(ready, outputs.whole.outputs.length) : undefined;
  if (!slots) prepared.set(recipe, ready);
  const hasChoice = deal.rules.some((rule, trade) => rule && deal.trades[trade].contract.expiry > 0);
  return {
    recipe,
    sampler,
    techniques,
    batching,
    pathsPerSample,
    cost,
    slots,
    steps: deal.timeline.steps.length - 1,
    biases: [...(deal.biased ? ["time-step" as const] : []), ...(hasChoice ? ["exercise-rule" as const] : [])],
    rows: describeRows(deal, outputs),
    greeks: outputs.greeks,
  };
}

function prepare(recipe: string): Prepared {
  const { order, sampler, rules, reduction, batching }: Recipe = JSON.parse(recipe);
  const deal = { ...readDeal(order), rules };
  return {
    simulator: simulatorOf(deal, sampler, batching, traceOutputs(deal, reduction)),
    seed: order.simulation.seed,
    batching,
  };
}

/** Simulates batches of a plan, which any thread may have made, into one slot each. */
export function sumRange(recipe: string, first: number, count: number, slots: Float64Array): void {
  const ready = prepared.get(recipe) ?? prepare(recipe);
  prepared.set(recipe, ready);
  sumBatches(ready.simulator, { ...ready, first, count }, slots);
}
