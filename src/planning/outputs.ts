import { continuity } from "../compiler/differentiate.js";
import { type Expr, parameter, sum } from "../compiler/expr.js";
import { Flow, join, type Program } from "../compiler/program.js";
import { type Estimator, GreekEstimators, type Traced } from "../greeks/estimators.js";
import { type Scenario, sensitivities } from "../greeks/shifts.js";
import { levelToday } from "../products/underlying.js";
import type { GreekName } from "../schema/simulation.js";
import type { Trade } from "../techniques/technique.js";
import { isStill } from "./deal.js";
import { type Reduction, traceEstimator } from "./estimator.js";
import type { RuledDeal } from "./legs.js";
import type { Row } from "./order.js";

export interface FittedReduction extends Reduction {
  /** By trade and control. Without them, the textbook's. */
  readonly weights?: readonly (readonly number[])[];
}

export interface Outputs {
  /** Each trade's price alone. It decides the draws and the batches, so that asking for Greeks changes neither. */
  readonly prices: Program;
  /** With the Greeks and the total, in the order that a plan describes. */
  readonly whole: Program;
  readonly greeks: readonly GreekName[];
  readonly methods: readonly (readonly Estimator["method"][])[];
}

export function traceOutputs(deal: RuledDeal, reduction: FittedReduction): Outputs {
  const { order, trades, assets } = deal;
  const trace = (scenario: Scenario): Traced =>
    traceEstimator(
      deal,
      reduction,
      ({ payoff, controls }, trade) => [
        payoff.sub(
          sum(
            controls.map(({ value, unitWeight }, i) =>
              value.mul(parameter([reduction.weights?.[trade][i] ?? unitWeight])),
            ),
          ),
        ),
      ],
      scenario,
    );
  const base = trace(deal);
  const wanted = sensitivities(order.greeks, deal, assets);
  const estimators =
    wanted.length > 0
      ? new GreekEstimators(
          base,
          trace,
          trades.map(({ contract }) => contract),
          isStill(deal),
        )
      : undefined;
  const greeks = wanted.map((sensitivity) => estimators?.of(sensitivity) ?? []);

  const withTotal = (outputs: readonly Expr[]): Expr[] =>
    order.isPortfolio
      ? [...outputs, sum(outputs.map((output, trade) => output.mul(parameter([order.trades[trade].quantity]))))]
      : [...outputs];
  const outputs = [base.program.outputs, ...greeks.map((each) => each.map(({ output }) => output))].flatMap(withTotal);
  return {
    prices: base.program,
    whole: join([base.program, ...(estimators?.programs ?? [])], outputs),
    greeks: wanted.map(({ name }) => name),
    methods: trades.map((_, trade) => greeks.map((each) => each[trade].method)),
  };
}

/** What exercising today would pay, where the holder may. */
function floorOf({ contract }: Trade, { market }: RuledDeal): number | undefined {
  const { exercise, nearest } = contract;
  if (!exercise || !nearest || (exercise.dates !== "any-time" && exercise.dates[0] !== 0)) return undefined;
  return nearest.sign * (levelToday(nearest.underlying, market) - nearest.strike);
}

export function describeRows(deal: RuledDeal, { prices, methods }: Outputs): Row[] {
  const flow = new Flow(prices);
  const random = isStill(deal) ? new Set() : flow.random();
  const continuous = continuity(flow, (node) => random.has(node));
  const rows = deal.trades.map((trade, i) => ({
    certain: !random.has(prices.outputs[i]),
    discontinuous: !continuous[i],
    floor: floorOf(trade, deal),
    methods: methods[i],
  }));
  if (!deal.order.isPortfolio) return rows;

  // A total may be certain by hedging, so only its trades can give cause for doubt.
  const totalMethods = methods[0].map((first, i) =>
    methods.every((own) => own[i] === first) ? first : "central-difference",
  );
  return [...rows, { certain: true, discontinuous: rows.some((row) => row.discontinuous), methods: totalMethods }];
}
