import { Dual, type Nesting, summableDuals } from "../exercise/dual.js";
import type { StoppingProblem } from "../exercise/opportunities.js";
import type { Rule } from "../exercise/rule.js";
import { join, type Program } from "../graph/program.js";
import type { Estimator } from "../greeks/estimators.js";
import type { Sampler } from "../schema/simulation.js";
import type { Batching } from "../simulation/batching.js";
import { outputsOf } from "../simulation/checks.js";
import { halved } from "../simulation/grid.js";
import { drawnInputs, Simulator } from "../simulation/simulator.js";
import type { Summable } from "../simulation/sum.js";
import { mirrored } from "../techniques/antithetic.js";
import type { Book } from "./book.js";
import { greeksOf, readBook } from "./book.js";
import { reduced } from "./estimator.js";
import type { PricingRequest } from "./forms.js";
import { laidOut, type Table, withTotal } from "./outputs.js";
import type { RuleSlopes } from "./rules.js";
import { estimatorsOf, type FittedReduction, ownShocks, type Tracing, traceBook } from "./tracing.js";
import { samplingOf, stoppingProblem } from "./trades.js";

/** All that the pilots decided about the estimate, its Greeks and its checks. */
export interface Design {
  readonly sampler: Sampler;
  readonly reduction: FittedReduction;
  readonly isMeasured: boolean;
  readonly slopes: RuleSlopes;
  /** By Greek and trade. */
  readonly estimators: readonly (readonly Estimator[])[];
}

/** What every run's spec has. Any thread can rebuild the run's program from its spec. */
export interface SpecBasics {
  readonly request: PricingRequest;
  readonly rules: readonly (Rule | null)[];
  readonly batching: Batching;
}

export interface EstimateSpec extends SpecBasics {
  readonly purpose: "estimate" | "finerSteps";
  readonly design: Design;
}

export interface DualSpec extends SpecBasics {
  readonly purpose: "outer";
  readonly nesting: Nesting;
  readonly trades: readonly number[];
}

export const bookOf = ({ request, rules }: Omit<SpecBasics, "batching">): Book => ({ ...readBook(request), rules });

export interface Outputs {
  readonly tracing: Tracing;
  readonly program: Program;
  readonly places: Table<number>;
}

/** Every row's price and Greeks with their checks, or only what `keep` leaves of each. */
export function traceOutputs(
  book: Book,
  { reduction, isMeasured, slopes, estimators }: Design,
  keep: (table: Table) => Table = (table) => table,
): Outputs {
  const wanted = greeksOf(book);
  const extras = { isMeasured, strides: isMeasured && !book.isCoarse ? book.strides : [] };
  const vibrating = wanted.flatMap(({ asset }, i) =>
    estimators[i].some(({ method }) => method === "vibrato") ? [asset as number] : [],
  );
  const greeks =
    wanted.length > 0
      ? estimatorsOf(book, reduction, { ...extras, greeks: true, vibrato: ownShocks(book, vibrating) }, wanted, slopes)
      : undefined;
  const tracing = greeks?.tracing ?? traceBook(book, reduction, extras);
  const table = tracing.trades.map(({ price }, trade) => [
    price,
    ...wanted.map((sensitivity, i) => {
      const greek = (greeks as NonNullable<typeof greeks>).estimators.of(sensitivity, trade, estimators[i][trade]);
      return isMeasured ? greek : { ...greek, doubleBump: undefined, lopsided: undefined };
    }),
  ]);
  const kept = keep(withTotal(book, table));
  const { program, places } = laidOut([tracing.program, ...(greeks?.estimators.variants.used ?? [])], kept);

  // A path that grazes a barrier is as good as one that jumps.
  const isWatched = book.trades.some(({ contract }) => contract.watched?.length);
  const pairs = estimators.map((own) => isWatched || own.some(({ isPaired }, trade) => isPaired && !book.rules[trade]));
  const paired = new Set(
    kept.flatMap(([, ...own]) =>
      own
        .filter((_, greek) => pairs[greek])
        .flatMap(({ value, halfSteps, quarterSteps }) => outputsOf({ value, halfSteps, quarterSteps })),
    ),
  );
  const isWorthPairing = paired.size > 0 && !reduction.techniques.includes("antithetic");
  const whole = isWorthPairing ? mirrored(program, (output) => paired.has(output)) : program;
  return { tracing, places, program: reduced(whole, reduction) };
}

/** The prices alone. They decide the draws and the batches, so that Greeks and checks change neither. */
export const pricesOf = ({ program, trades }: Tracing, { reduction }: Design): Program =>
  reduced(
    join(
      [program],
      trades.map(({ price }) => price.value),
    ),
    reduction,
  );

export function simulatorOf(
  book: Book,
  design: Design,
  { streams, samples }: Pick<Batching, "streams" | "samples">,
  program: Program,
  prices: Program,
): Simulator {
  const sampling = samplingOf(book, design.sampler, samples / streams);
  return new Simulator(program, sampling, prices === program ? undefined : drawnInputs(prices));
}

export function dualsOf(book: Book, trades: readonly number[], nesting: Nesting): Summable {
  const dualOf = (trade: number): Dual =>
    new Dual(stoppingProblem(book, trade) as StoppingProblem, book.rules[trade] as Rule, book.timeline, nesting);
  return summableDuals(trades.map(dualOf));
}

/** The prices on their own tracing, which has nothing in it that Greeks or checks add. */
export const tracePrices = (book: Book, { reduction }: Design): Tracing =>
  traceBook(book, reduction, { isMeasured: false, strides: [] });

export function estimateOf(spec: EstimateSpec): Summable {
  const [read, { design, batching, purpose }] = [bookOf(spec), spec];
  const book = purpose === "estimate" ? read : { ...read, ...halved(read) };
  const stepChecks = (table: Table): Table =>
    table.map((row) => row.map(({ value, halfSteps }) => ({ value: halfSteps ?? value.sub(value) })));
  const { program, tracing } = traceOutputs(book, design, purpose === "estimate" ? undefined : stepChecks);
  const prices = pricesOf(book.request.greeks.length > 0 ? tracePrices(book, design) : tracing, design);
  return simulatorOf(book, design, batching, program, prices);
}
