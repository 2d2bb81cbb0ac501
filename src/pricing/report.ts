import type { Order } from "../planning/order.js";
import type { GreekValues, Report, Valuation, Warning } from "../schema/answers.js";
import { halfWidth } from "../statistics/student.js";
import type { Outcome } from "./simulate.js";

function greeksOf({ plan, tally }: Outcome, row: number): GreekValues {
  const greeks: GreekValues = {};
  for (const [i, name] of plan.greeks.entries()) {
    const greek = { ...tally.estimate(row, i + 1), method: plan.rows[row].methods[i] };
    if (name === "theta" || name === "rho") greeks[name] = greek;
    else greeks[name] = [...(greeks[name] ?? []), greek];
  }
  return greeks;
}

/** One for each trade, and then a portfolio's total. */
export function valuations({ simulation, trades }: Order, outcome: Outcome): Valuation[] {
  const { plan, tally } = outcome;
  const level = simulation.confidence;
  const reach = halfWidth(level, tally.degreesOfFreedom);
  let lifted = 0;
  return plan.rows.map(({ floor = -Infinity }, row) => {
    const { value, standardError } = tally.estimate(row);
    // A fitted rule and exercising today both give lower bounds, and the greater is the better.
    const price = row < trades.length ? Math.max(value, floor) : value + lifted;
    lifted += (price - value) * (trades[row]?.quantity ?? 0);
    return {
      price,
      standardError,
      confidenceInterval: { level, low: price - reach * standardError, high: price + reach * standardError },
      ...(plan.greeks.length > 0 && { greeks: greeksOf(outcome, row) }),
    };
  });
}

function warningsOf({ isPortfolio }: Order, { plan, tally, shortOf }: Outcome): Warning[] {
  const warnings: Warning[] = [];
  const doubtful = [...plan.rows.keys()].filter((row) => !tally.isReliable(row));
  if (doubtful.length > 0) {
    const listed = doubtful
      .slice(0, 10)
      .map((row) => `trades[${row}]`)
      .join(", ");
    const where = isPortfolio ? ` (${doubtful.length} trade(s), from ${listed})` : "";
    warnings.push({
      code: "unreliable-error",
      message: `Too few paths paid, or too few dominate, for the standard error to be trusted${where}. Send more paths, or try importance sampling.`,
    });
  }
  if (shortOf) {
    const limit = shortOf === "time" ? "The time limit came" : "The limit on paths came before the target error,";
    warnings.push({
      code: "not-converged",
      message: `${limit} after ${tally.paths} paths. This is the estimate so far.`,
    });
  }
  return warnings;
}

export function reportOf(order: Order, outcome: Outcome, started: number): Report {
  const { plan, tally, shortOf } = outcome;
  const { steps, sampler, techniques, biases } = plan;
  return {
    simulation: {
      paths: tally.paths,
      steps,
      seed: order.simulation.seed,
      sampler,
      techniques: [...techniques],
      converged: !shortOf,
    },
    biases,
    warnings: warningsOf(order, outcome),
    elapsedMs: Math.round((performance.now() - started) * 1000) / 1000,
  };
}
