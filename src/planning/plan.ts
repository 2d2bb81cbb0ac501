import { isNearBoundary } from "../exercise/rule.js";
import { ProgramTooLarge } from "../graph/tracer.js";
import type { GreekEntry } from "../greeks/shifts.js";
import { assumptionsOf } from "../products/assumed.js";
import {
  batchCount,
  type Demand,
  leastBatches,
  MOST_NUMBERS,
  planBatches,
  samplesIn,
  share,
} from "../simulation/batching.js";
import { DUAL_OUTPUTS } from "../simulation/checks.js";
import { MOMENTS } from "../statistics/moments.js";
import { applicable } from "../techniques/techniques.js";
import { chooseMethod } from "./auto.js";
import type { Book } from "./book.js";
import { greeksOf, isOneDraw, pathsAsked, pathsForJumps, readBook } from "./book.js";
import { type CompiledRun, compiledRuns, sumCompiled } from "./compiled.js";
import type { Plan, PricingRequest, Run } from "./forms.js";
import { chooseEstimators } from "./greek-choice.js";
import { describeRows } from "./outputs.js";
import { Pilots } from "./pilots.js";
import { ruleSlopes, withRules } from "./rules.js";
import { type Design, type DualSpec, dualsOf, pricesOf, simulatorOf, traceOutputs, tracePrices } from "./runs.js";

/** Rough nanoseconds to take one sample into one output's moments. */
const OUTPUT_COST = 0.5;
/** Nanoseconds of work that take less than another round trip between threads and a second thread's tracing. */
const SMALL_WORK = 5e5;
/** Outer paths of nested simulations. The event loop stops them when they have done enough. */
const OUTER_BATCHES = { streams: 2, samples: 2 ** 20, smallest: 32, largest: 256 };
const MOST_ASSUMPTIONS = 100;
const PRECISION = { measurement: 6, bound: 8 };

/** Nothing if a sum is not finite, since JSON could not carry it. */
function sumFirst(ready: CompiledRun, count: number, outputs: number): number[] | undefined {
  const slots = new Float64Array(count * outputs * MOMENTS);
  sumCompiled(ready, 0, count, slots);
  return slots.every(Number.isFinite) ? Array.from(slots) : undefined;
}

function demandOf(book: Book, { sampler, reduction }: Design, pathsPerSample: number): Demand {
  const { paths, targetError } = book.request.simulation;
  const mayStopEarly = targetError !== undefined;
  return {
    sampler,
    mayStopEarly,
    samples: Math.max(Math.ceil(pathsAsked(book.request, book.mostPaths) / pathsPerSample), 2),
    isSkewed: isOneDraw(book) && !reduction.drift,
    isPaired: book.request.base !== undefined,
    isCeiling: mayStopEarly && paths === undefined,
  };
}

function planDuals(book: Book, isMeasured: boolean, priceCost: number): Plan["duals"] {
  const { request, rules } = book;
  const isBound = request.simulation.upperBound;
  const hasChoice = (trade: number): boolean =>
    rules[trade]?.today !== "inside" && book.exerciseDates[trade]?.holdersAt.slice(0, -1).some(Boolean) === true;
  const trades = [...rules.keys()].filter(hasChoice);
  if (trades.length === 0 || !(isBound || (isMeasured && !book.isCoarse))) return undefined;
  const precision = PRECISION[isBound ? "bound" : "measurement"] * request.finer.rules ** 0.5;
  const nesting = { isBound, precision };
  const summable = dualsOf(book, trades, nesting);
  const affordable = 2 ** Math.floor(Math.log2(2e7 / summable.cost));
  const largest = Math.min(Math.max(affordable, OUTER_BATCHES.smallest), OUTER_BATCHES.largest);
  const batching = { ...OUTER_BATCHES, largest };
  const spec: DualSpec = { request: { ...request, greeks: [] }, rules, batching, purpose: "outer", nesting, trades };
  const text = JSON.stringify(spec);
  compiledRuns.set(text, { spec, summable });
  const outputs = DUAL_OUTPUTS * trades.length;
  return {
    spec: text,
    sampler: "pseudo",
    isReplicated: false,
    batching,
    outputs,
    cost: summable.cost,
    trades,
    priceCost,
  };
}

function planRuns(book: Book, design: Design, wanted: readonly GreekEntry[], ownWork: number): Plan {
  const { request, rules } = book;
  const { sampler, reduction, isMeasured } = design;
  const pathsPerSample = reduction.techniques.includes("antithetic") ? 2 : 1;
  const demand = demandOf(book, design, pathsPerSample);

  const { tracing, program, places } = traceOutputs(book, design);
  const isPlain = program.outputs.length === book.trades.length;
  const plain = isPlain ? tracing : tracePrices(book, design);
  const prices = isPlain ? program : pricesOf(plain, design);
  const simulator = simulatorOf(book, design, share(demand), program, prices);
  const ofPrices = isPlain ? simulator : simulatorOf(book, design, share(demand), prices, prices);
  const priceCost = ofPrices.cost + OUTPUT_COST * book.trades.length;
  const batchCost = request.base?.cost ?? priceCost;
  const batching = planBatches(demand, batchCost);

  const ready: CompiledRun = { summable: simulator, spec: { request, rules, batching, purpose: "estimate", design } };
  const isReplicated = sampler !== "pseudo" || request.base !== undefined;
  const outputs = program.outputs.length;
  const cost = simulator.cost + OUTPUT_COST * outputs;
  const least = leastBatches(batching, sampler);
  const isSmall = cost * samplesIn(batching, least) < ownWork && least * outputs * MOMENTS <= MOST_NUMBERS;
  const slots = isSmall ? sumFirst(ready, least, outputs) : undefined;
  const run: Run = { spec: JSON.stringify(ready.spec), slots, sampler, isReplicated, batching, outputs, cost };
  if (!slots || least < batchCount(batching)) compiledRuns.set(run.spec, ready);

  let finerSteps: Run | undefined;
  if (isMeasured && book.isInexact && !book.isCoarse && book.strides.length === 0) {
    const own = planBatches({ ...demand, mayStopEarly: true }, 3 * batchCost);
    const spec = JSON.stringify({ ...ready.spec, purpose: "finerSteps", batching: own });
    finerSteps = {
      spec,
      sampler,
      isReplicated,
      batching: own,
      outputs: places.length * places[0].length,
      cost: 3 * cost,
    };
  }

  const hasChoice = (trade: number): boolean => rules[trade] !== null && book.trades[trade].contract.expiry > 0;
  const isAmerican = book.exerciseDates.some((dates, trade) => dates?.anyTime && hasChoice(trade));
  return {
    run,
    finerSteps,
    duals: planDuals(book, isMeasured, priceCost),
    isCoarse: book.isCoarse,
    measuresBias: isMeasured,
    sampler,
    techniques: reduction.techniques,
    pathsPerSample,
    leastPaths: Math.max(0, ...book.assets.map((asset) => pathsForJumps(book, asset))),
    steps: book.timeline.steps.length - 1,
    biases: [
      ...(book.isInexact || isAmerican ? ["time-step" as const] : []),
      ...([...rules.keys()].some(hasChoice) ? ["exercise-rule" as const] : []),
    ],
    assumptions: book.trades.flatMap(({ terms, path }) => assumptionsOf(terms, path)).slice(0, MOST_ASSUMPTIONS),
    rows: describeRows(book, plain, places, wanted, design.estimators),
    greeks: wanted.map(({ name, asset }) => ({ name, asset })),
  };
}

/**
 * Reads a request, runs its pilots, and settles everything that its batches depend on. It also sums the batches that are
 * sure to be needed, if they take less than `ownWork` nanoseconds.
 */
export function plan({ ownWork = SMALL_WORK, ...request }: PricingRequest & { readonly ownWork?: number }): Plan {
  const read = readBook(request);
  const asked = greeksOf(read);
  const ruled = withRules(read);
  const isDeferred = request.mayDeferGreeks && ruled.rules.some(isNearBoundary);
  const [book, wanted] = isDeferred ? [{ ...ruled, request: { ...request, greeks: [] } }, []] : [ruled, asked];
  const pilots = new Pilots(book);
  const { sampler, techniques: chosen } = chooseMethod(pilots);
  // A scenario's market may rule out a technique of today's.
  const techniques = request.base
    ? chosen.filter((name) => applicable(book.trades, book.market).includes(name))
    : chosen;
  const reduction = { weights: pilots.weights({ sampler, techniques }), ...pilots.reduction(techniques) };
  const slopes = ruleSlopes(book, wanted);
  const estimators = chooseEstimators(book, sampler, reduction, wanted, slopes);

  const design = { sampler, reduction, slopes, estimators, isMeasured: request.simulation.measureBias };
  try {
    return planRuns(book, design, wanted, ownWork);
  } catch (error) {
    if (!(error instanceof ProgramTooLarge && design.isMeasured)) throw error;
    return planRuns(book, { ...design, isMeasured: false }, wanted, ownWork);
  }
}
