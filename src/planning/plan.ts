import { isNearBoundary } from "../exercise/rule.js";
import { ProgramTooLarge } from "../graph/tracer.js";
import { type Sensitivity, sensitivities } from "../greeks/shifts.js";
import { batchCount, type Demand, planBatches, share } from "../simulation/batching.js";
import { DUAL_OUTPUTS } from "../simulation/checks.js";
import { MOMENTS } from "../statistics/moments.js";
import { chooseMethod } from "./auto.js";
import { isOneDraw, pathsAsked, readDeal } from "./deal.js";
import { chooseEstimators } from "./greek-choice.js";
import type { RuledDeal } from "./legs.js";
import type { Order, Plan, Run } from "./order.js";
import { describeRows } from "./outputs.js";
import { Pilots } from "./pilots.js";
import {
  type Design,
  dualsOf,
  type Prepared,
  plainReadings,
  prepared,
  pricesOf,
  type Recipe,
  simulatorOf,
  sumPrepared,
  traceOutputs,
} from "./recipe.js";
import { ruleSlopes, withRules } from "./rules.js";

export { sumRange } from "./recipe.js";

/** Rough nanoseconds to take one sample into one output's moments. */
const OUTPUT_COST = 0.5;
/** Nanoseconds of work that take less than another round trip between threads and a second thread's tracing. */
const SMALL_WORK = 5e5;
/** Outer paths of nested simulations. The event loop stops them when they have done enough. */
const OUTER_BATCHES = { streams: 2, samples: 2 ** 20, smallest: 32, largest: 256 };
const PRECISION = { measurement: 6, bound: 8 };

/** Nothing if a sum is not finite, since JSON could not carry it. */
function sumAll(ready: Prepared, outputs: number): number[] | undefined {
  const count = batchCount(ready.recipe.batching);
  const slots = new Float64Array(count * outputs * MOMENTS);
  sumPrepared(ready, 0, count, slots);
  return slots.every(Number.isFinite) ? Array.from(slots) : undefined;
}

function demandOf(deal: RuledDeal, { sampler, reduction }: Design, pathsPerSample: number): Demand {
  const { paths, targetError } = deal.order.simulation;
  const mayStopEarly = targetError !== undefined;
  return {
    sampler,
    mayStopEarly,
    samples: Math.max(Math.ceil(pathsAsked(deal.order, deal.mostPaths) / pathsPerSample), 2),
    isSkewed: isOneDraw(deal) && !reduction.drift,
    isCeiling: mayStopEarly && paths === undefined,
  };
}

function planDuals(deal: RuledDeal, isMeasured: boolean, priceCost: number): Plan["duals"] {
  const { order, rules } = deal;
  const isBound = order.simulation.upperBound;
  const hasChoice = (trade: number): boolean =>
    rules[trade]?.today !== "inside" && (deal.exerciseDates[trade]?.times.length ?? 0) > 2;
  const trades = [...rules.keys()].filter(hasChoice);
  if (trades.length === 0 || !(isBound || (isMeasured && !deal.isCoarse))) return undefined;
  const precision = PRECISION[isBound ? "bound" : "measurement"] * order.finer.rules ** 0.5;
  const nesting = { isBound, precision };
  const summable = dualsOf(deal, trades, nesting);
  const affordable = 2 ** Math.floor(Math.log2(2e7 / summable.cost));
  const largest = Math.min(Math.max(affordable, OUTER_BATCHES.smallest), OUTER_BATCHES.largest);
  const batching = { ...OUTER_BATCHES, largest };
  const recipe: Recipe = { order: { ...order, greeks: [] }, rules, batching, purpose: "outer", nesting, trades };
  const text = JSON.stringify(recipe);
  prepared.set(text, { recipe, summable });
  const outputs = DUAL_OUTPUTS * trades.length;
  return { recipe: text, sampler: "pseudo", batching, outputs, cost: summable.cost, trades, priceCost };
}

function planRuns(deal: RuledDeal, design: Design, wanted: readonly Sensitivity[]): Plan {
  const { order, rules } = deal;
  const { sampler, reduction, isMeasured } = design;
  const pathsPerSample = reduction.techniques.includes("antithetic") ? 2 : 1;
  const demand = demandOf(deal, design, pathsPerSample);

  const { readings, program, places } = traceOutputs(deal, design);
  const isPlain = program.outputs.length === deal.trades.length;
  const plain = isPlain ? readings : plainReadings(deal, design);
  const prices = isPlain ? program : pricesOf(plain, design);
  const simulator = simulatorOf(deal, design, share(demand), program, prices);
  const ofPrices = isPlain ? simulator : simulatorOf(deal, design, share(demand), prices, prices);
  const priceCost = ofPrices.cost + OUTPUT_COST * deal.trades.length;
  const batching = planBatches(demand, priceCost);

  const ready: Prepared = { summable: simulator, recipe: { order, rules, batching, purpose: "estimate", design } };
  const outputs = program.outputs.length;
  const cost = simulator.cost + OUTPUT_COST * outputs;
  const slots = cost * batching.samples < SMALL_WORK ? sumAll(ready, outputs) : undefined;
  const run: Run = { recipe: JSON.stringify(ready.recipe), slots, sampler, batching, outputs, cost };
  if (!slots) prepared.set(run.recipe, ready);

  let finerSteps: Run | undefined;
  if (isMeasured && deal.isInexact && !deal.isCoarse && deal.strides.length === 0) {
    const own = planBatches({ ...demand, mayStopEarly: true }, 3 * priceCost);
    const recipe = JSON.stringify({ ...ready.recipe, purpose: "finerSteps", batching: own });
    finerSteps = { recipe, sampler, batching: own, outputs: places.length * places[0].length, cost: 3 * cost };
  }

  const hasChoice = (trade: number): boolean => rules[trade] !== null && deal.trades[trade].contract.expiry > 0;
  const isAmerican = deal.exerciseDates.some((dates, trade) => dates?.anyTime && hasChoice(trade));
  return {
    run,
    finerSteps,
    duals: planDuals(deal, isMeasured, priceCost),
    isCoarse: deal.isCoarse,
    measuresBias: isMeasured,
    sampler,
    techniques: reduction.techniques,
    pathsPerSample,
    steps: deal.timeline.steps.length - 1,
    biases: [
      ...(deal.isInexact || isAmerican ? ["time-step" as const] : []),
      ...([...rules.keys()].some(hasChoice) ? ["exercise-rule" as const] : []),
    ],
    rows: describeRows(deal, plain, places, wanted, design.estimators),
    greeks: wanted.map(({ name, asset }) => ({ name, asset })),
  };
}

/** Reads an order, runs its pilots, and settles everything that its batches depend on. */
export function plan(order: Order): Plan {
  const read = readDeal(order);
  const asked = sensitivities(order.greeks, read, read.assets);
  const ruled = withRules(read);
  const isDeferred = order.mayDeferGreeks && ruled.rules.some(isNearBoundary);
  const [deal, wanted] = isDeferred ? [{ ...ruled, order: { ...order, greeks: [] } }, []] : [ruled, asked];
  const pilots = new Pilots(deal);
  const { sampler, techniques } = chooseMethod(pilots);
  const reduction = { ...pilots.reduction(techniques), weights: pilots.weights({ sampler, techniques }) };
  const slopes = ruleSlopes(deal, wanted);
  const estimators = chooseEstimators(deal, sampler, reduction, wanted, slopes);

  const design = { sampler, reduction, slopes, estimators, isMeasured: order.simulation.measureBias };
  try {
    return planRuns(deal, design, wanted);
  } catch (error) {
    if (!(error instanceof ProgramTooLarge && design.isMeasured)) throw error;
    return planRuns(deal, { ...design, isMeasured: false }, wanted);
  }
}
