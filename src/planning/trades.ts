import { extrapolated } from "../exercise/extrapolation.js";
import { followRule } from "../exercise/holders.js";
import { isExercisable, type StoppingProblem } from "../exercise/opportunities.js";
import type { Rule } from "../exercise/rule.js";
import { Tracer } from "../graph/tracer.js";
import type { MarketGrid, World, WorldOptions } from "../models/world.js";
import { type Contract, type Ledger, ledgerOf } from "../products/contract.js";
import type { Sampler } from "../schema/simulation.js";
import { directionOf } from "../simulation/drift.js";
import type { Sampling } from "../simulation/simulator.js";
import type { TracedTrade } from "../techniques/technique.js";
import type { Book } from "./book.js";

/** For a book's worlds in one new program. */
export const worldOptions = (book: Book, { market, timeline }: MarketGrid = book): WorldOptions => ({
  market,
  timeline,
  tracer: new Tracer(timeline.steps),
  assets: book.assets,
  drawnAs: book.request.fitSlopes?.some(({ paths }) => paths.some((path) => path.endsWith(".rho")))
    ? book.market.factors.correlation
    : undefined,
  continuous: book.trades.some(({ contract }) => contract.watched),
});

export function samplingOf({ market, drawnFor, timeline, trades }: Book, sampler: Sampler, points: number): Sampling {
  const [{ contract }, ...others] = trades;
  const isLinear = others.length === 0 && contract.nearest?.underlying.combine === "sum";
  return {
    sampler,
    market,
    drawnFor,
    timeline,
    points,
    leading: isLinear ? directionOf(contract, drawnFor) : undefined,
  };
}

export function stoppingProblem({ trades, exerciseDates, market }: Book, trade: number): StoppingProblem | undefined {
  const [{ contract }, dates] = [trades[trade], exerciseDates[trade]];
  return dates && isExercisable(contract) ? { contract, dates, today: market } : undefined;
}

/** Traces one trade in a world. `contract` is the trade's own, or a technique's stand-in for it. */
export function traceTrade(
  world: World,
  book: Book,
  trade: number,
  contract: Contract = book.trades[trade].contract,
  onPayment?: Ledger["pay"],
): TracedTrade {
  const problem = stoppingProblem(book, trade);
  if (problem) {
    const exercised = followRule(world, problem, book.rules[trade] as Rule, { onPayment });
    const cash = () => exercised.holders.map((holder) => holder.cash.value);
    return {
      world,
      contract,
      exercised,
      atEnd: exercised.atEnd,
      payoff: () => extrapolated(cash(), exercised.weights),
    };
  }

  const cash = world.variable(0);
  const ledger = ledgerOf((now, amount, due) => {
    cash.value = cash.value.add(amount.mul(now.discountTo(due)));
    onPayment?.(now, amount, due);
  });
  return {
    world,
    contract,
    approximation: contract.trace(world, ledger)?.approximation,
    payoff: () => cash.value,
    atEnd(read) {
      const kept = world.variable(0);
      world.at([contract.expiry], (now) => {
        kept.value = read(now);
      });
      return kept;
    },
  };
}
