import { extrapolated, extrapolationChange } from "../exercise/extrapolation.js";
import { movedRule } from "../exercise/rule.js";
import { type Expr, parameter, sum } from "../graph/expr.js";
import { GreekEstimators, type Subject } from "../greeks/estimators.js";
import type { GreekEntry } from "../greeks/shifts.js";
import { type Change, type Traced, Variants } from "../greeks/variants.js";
import { type OwnShock, ownShock, Vibrato, type Weights } from "../greeks/vibrato.js";
import { World } from "../models/world.js";
import { type Measured, outputsOf, overSteps } from "../simulation/checks.js";
import type { Book } from "./book.js";
import { isStill } from "./book.js";
import { openSamples, type Reduction, type Sample } from "./estimator.js";
import type { RuleSlopes } from "./rules.js";
import { traceTrade, worldOptions } from "./trades.js";

export interface FittedReduction extends Reduction {
  /** By trade and control. Without them, the textbook's. */
  readonly weights?: readonly (readonly number[])[];
}

/** What is traced beside the prices. */
export interface Extras {
  /** Whether there are checks of bias. Each stride is then a world of its own, on the same Brownian path. */
  readonly isMeasured: boolean;
  readonly strides: readonly number[];
  readonly greeks?: boolean;
  /** The assets that vibrato may be used for. */
  readonly vibrato?: ReadonlyMap<number, OwnShock>;
}

/** What one trade gives on each path. */
export interface TradeOutputs {
  readonly price: Measured;
  readonly subject?: Subject;
}

export interface Tracing extends Traced {
  readonly trades: readonly TradeOutputs[];
  readonly isSeenToday: boolean;
}

/** One trade in one world. */
interface View {
  readonly payoff: Expr;
  /** What vibrato weighs, if not the payoff. */
  readonly vibrated?: Expr;
  /** With its controls. */
  readonly price: Expr;
  /** The same for checks and Greeks. These are small differences, and use the fitted hedge whatever was asked for. */
  readonly steady: Expr;
  readonly hasControls: boolean;
  /** With early exercise, by holder. */
  readonly exercise?: {
    readonly hedged: Expr[];
    readonly crossings: Expr[];
    readonly weights: readonly number[];
    readonly isNearBoundary: boolean;
  };
}

function viewOf({ payoff, controls, likelihood, exercised }: Sample, reduction: FittedReduction, trade: number): View {
  const weightOf = (unit: number, i: number): Expr => parameter([reduction.weights?.[trade][i] ?? unit]);
  const price = payoff.sub(sum(controls.map(({ value, unitWeight }, i) => value.mul(weightOf(unitWeight, i)))));
  const exercise = exercised && {
    weights: exercised.weights,
    hedged: exercised.holders.map(({ cash, hedge }) => cash.value.sub(hedge.value).mul(likelihood)),
    isNearBoundary: exercised.isNearBoundary,
    crossings: exercised.holders.map((holder) => holder.crossings().mul(likelihood)),
  };
  const isHedged = exercise && !reduction.techniques.includes("importance-sampling");
  const steady = isHedged ? extrapolated(exercise.hedged, exercise.weights) : price;
  return { payoff, price, steady, exercise, hasControls: !isHedged && controls.length > 0 };
}

function priceOf(views: readonly View[], isMeasured: boolean, wantsBound: boolean): Measured {
  const [{ price, steady, exercise }] = views;
  const measured = { ...overSteps(views.map((view) => view.steady)), value: price };
  if (!exercise) return measured;
  const { hedged, weights } = exercise;
  return {
    ...measured,
    halfDates: isMeasured ? extrapolationChange(hedged, weights) : undefined,
    lowerBound: wantsBound ? steady.add(hedged[0].sub(extrapolated(hedged, weights))) : undefined,
  };
}

function subjectOf(views: readonly View[], isMeasured: boolean, vibrato: ReadonlyMap<number, Weights[]>): Subject {
  const [{ payoff, exercise, hasControls }] = views;
  const weigh = (own: readonly Weights[], which: keyof Weights): Measured =>
    overSteps(views.map((view, world) => (view.vibrated ?? view.payoff).mul(own[world][which])));
  return {
    measured: {
      ...overSteps(views.map(({ steady }) => steady)),
      uncontrolled: hasControls ? payoff : undefined,
      halfDates: isMeasured && exercise ? extrapolationChange(exercise.hedged, exercise.weights) : undefined,
      crossings:
        isMeasured && exercise && !exercise.isNearBoundary
          ? extrapolated(exercise.crossings, exercise.weights)
          : undefined,
    },
    needsDifferences: exercise?.isNearBoundary,
    weighted: new Map(
      [...vibrato].map(([asset, own]) => [asset, { first: weigh(own, "first"), second: weigh(own, "second") }]),
    ),
  };
}

/** Puts a market, the trades and the techniques together. */
export function traceBook(book: Book, reduction: FittedReduction, extras: Extras, change: Change = {}): Tracing {
  const options = worldOptions(book, change.shift?.by(change.amount ?? 0));
  const worlds = [1, ...extras.strides].map((stride) => {
    const vibrato = extras.vibrato && new Vibrato(extras.vibrato, change.kick);
    const world = new World({ stride, displacement: vibrato?.displacementAt(book.timeline.firstDate), ...options });
    vibrato?.open(world);
    const samples = openSamples(world, book, reduction);
    // Conditioning has integrated out the very step that vibrato works on.
    const isConditioned = vibrato && reduction.techniques.includes("conditioning");
    return {
      world,
      vibrato,
      samples,
      plain: isConditioned ? book.trades.map((_, trade) => traceTrade(world, book, trade)) : [],
    };
  });

  let trades: TradeOutputs[] = [];
  const program = options.tracer.trace(() => {
    const weights = new Map<number, Weights[]>();
    for (const asset of extras.vibrato?.keys() ?? []) {
      const own = worlds.flatMap(({ vibrato }) => vibrato?.weights(asset) ?? []);
      if (own.length === worlds.length) weights.set(asset, own);
    }
    trades = book.trades.map((_, trade) => {
      const views = worlds.map(({ samples, plain }) => {
        const sample = samples[trade]();
        return { vibrated: plain[trade]?.payoff().mul(sample.likelihood), ...viewOf(sample, reduction, trade) };
      });
      const price = priceOf(views, extras.isMeasured, book.request.simulation.upperBound);
      return { price, subject: extras.greeks ? subjectOf(views, extras.isMeasured, weights) : undefined };
    });
    const all = trades.flatMap(({ price, subject }) => [
      price,
      ...(subject ? [subject.measured, ...[...subject.weighted.values()].flatMap(Object.values)] : []),
    ]);
    return all.flatMap((measured): Expr[] => outputsOf(measured));
  });
  return { program, trades, parameters: options.tracer.parameters, isSeenToday: worlds[0].world.isSeenToday };
}

/** The estimators of Greeks on one tracing, which has `greeks` among its extras. */
export function estimatorsOf(
  book: Book,
  reduction: FittedReduction,
  extras: Extras,
  wanted: readonly GreekEntry[],
  slopes: RuleSlopes,
): { tracing: Tracing; estimators: GreekEstimators } {
  const tracing = traceBook(book, reduction, extras);
  const retrace = (change: Change): readonly Expr[] => {
    const own = slopes[wanted.findIndex(({ shift }) => shift && shift === change.shift)] ?? [];
    const rules = book.rules.map((rule, trade) =>
      rule && own[trade] ? movedRule(rule, own[trade], change.amount ?? 0) : rule,
    );
    return traceBook({ ...book, rules }, reduction, extras, change).parameters;
  };
  const estimators = new GreekEstimators(
    new Variants(tracing, retrace, isStill(book)),
    tracing.trades.map(({ subject }) => subject as Subject),
    book.market.assets.map(({ spot }) => spot),
    tracing.isSeenToday,
  );
  return { tracing, estimators };
}

/** The own shocks of those of the assets that have one. */
export function ownShocks({ market, assets }: Book, wanted: Iterable<number>): Map<number, OwnShock> | undefined {
  const shocks = new Map<number, OwnShock>();
  for (const asset of wanted) {
    const own = ownShock(market, assets, asset);
    if (own) shocks.set(asset, own);
  }
  return shocks.size > 0 ? shocks : undefined;
}
