import { isNearBoundary } from "../exercise/rule.js";
import { isSettledAtStart } from "../graph/absorption.js";
import { continuity, isDiscontinuity } from "../graph/differentiate.js";
import { type Expr, parameter, sum } from "../graph/expr.js";
import { Flow, join, type Program } from "../graph/program.js";
import type { Estimator } from "../greeks/estimators.js";
import type { GreekEntry } from "../greeks/shifts.js";
import { modelOf } from "../models/models.js";
import { levelToday } from "../products/underlying.js";
import { type Measured, mapMeasured } from "../simulation/checks.js";
import type { Trade } from "../techniques/technique.js";
import { type Book, isStill } from "./book.js";
import type { Figure, Row } from "./forms.js";
import type { Tracing } from "./tracing.js";

/** By row, and then the price and each Greek. */
export type Table<Output = Expr> = readonly (readonly Measured<Output>[])[];

/** A portfolio has its total as one more row. */
export function withTotal({ request }: Book, trades: Table): Table {
  if (!request.isPortfolio) return trades;
  const quantities = request.trades.map(({ quantity }) => parameter([quantity]));
  const total = trades[0].map((_, figure) => {
    const own = trades.map((row) => row[figure]);
    const addUp = (_: Expr, name: keyof Measured): Expr => {
      // Where a trade has no such output, its bound and its uncontrolled value are its value, and its checks are 0.
      const isValue = name === "lowerBound" || name === "uncontrolled";
      return sum(
        own.flatMap((each, trade) => (each[name] ?? (isValue ? each.value : undefined))?.mul(quantities[trade]) ?? []),
      );
    };
    return mapMeasured(Object.assign({}, ...own.map((each) => mapMeasured(each, (output) => output))), addUp);
  });
  return [...trades, total];
}

/** One program with every output of a table, and where each of them is. */
export function laidOut(variants: readonly Program[], table: Table): { program: Program; places: Table<number> } {
  const outputs: Expr[] = [];
  const places = table.map((row) => row.map((measured) => mapMeasured(measured, (output) => outputs.push(output) - 1)));
  return { program: join(variants, outputs), places };
}

/** What exercising today would pay, and its Greeks, where the holder may. */
export function exercisedToday(
  { contract }: Trade,
  { market }: Book,
  greeks: readonly GreekEntry[],
): number[] | undefined {
  const { exercise, nearest } = contract;
  if (!exercise?.option?.isOpenToday || !nearest || contract.expiry === 0) return undefined;
  const { sign, strike, underlying } = nearest;
  const today = levelToday(underlying, market);
  const leaders = underlying.legs.filter(({ asset, weight }) => weight * market.assets[asset].spot === today);
  const delta = (asset?: number): number => {
    const leg = (underlying.combine === "sum" ? underlying.legs : leaders).find((each) => each.asset === asset);
    // Where legs tie, the mean of the two sides.
    return (sign * (leg?.weight ?? 0)) / (underlying.combine === "sum" ? 1 : Math.min(leaders.length, 2));
  };
  return [sign * (today - strike), ...greeks.map(({ name, asset }) => (name === "delta" ? delta(asset) : 0))];
}

/** Each trade that is looked into costs a pass over the whole program. */
const MOST_FOLDED = 50;

const isKink = (node: Expr): boolean => ["min", "max", "abs"].includes(node.op) || isDiscontinuity(node);

/** `prices` has the prices alone. */
export function describeRows(
  book: Book,
  prices: Tracing,
  places: Table<number>,
  greeks: readonly GreekEntry[],
  estimators: readonly (readonly Estimator[])[],
): Row[] {
  const flow = new Flow({ ...prices.program, outputs: prices.trades.map(({ price }) => price.value) });
  const random = isStill(book) ? new Set() : flow.random();
  const continuous = continuity(flow, (node) => random.has(node));
  const kinked = new Set(
    greeks.length > 0 ? flow.downstream(flow.nodes.filter((node) => isKink(node) && random.has(node))) : [],
  );
  const blurs = greeks.map(({ name, asset = 0 }) =>
    name === "gamma" ? modelOf(book.market.assets[asset]).gammaBlur?.(book.timeline.planned[1] ?? 0) : undefined,
  );

  const rows = book.trades.map((trade, i): Row => {
    const price = flow.program.outputs[i];
    const today = book.rules[i]?.today === "inside" ? undefined : exercisedToday(trade, book, greeks);
    const [outputs, ...others] = places[i];
    const isLive = trade.contract.assets.some((asset) => book.market.assets[asset].history.length > 0);
    const certain =
      !random.has(price) ||
      (isLive && book.trades.length <= MOST_FOLDED && isSettledAtStart({ ...flow.program, outputs: [price] }));
    const greek = ({ shift, asset }: GreekEntry, g: number): Figure => ({
      outputs: others[g],
      certain:
        certain || !shift || !kinked.has(price) || (asset !== undefined && !trade.contract.assets.includes(asset)),
      discontinuous: true,
      mayBeKinked: prices.isSeenToday && estimators[g][i].method === "pathwise-difference",
      blur: blurs[g],
      method: estimators[g][i].method,
    });
    return {
      figures: [{ outputs, certain, discontinuous: !continuous[i] }, ...greeks.map(greek)],
      weights: book.exerciseDates[i]?.weights ?? [1],
      today: today && {
        figures: today,
        isAtBoundary: book.rules[i]?.today === "at",
        isNearBoundary: isNearBoundary(book.rules[i]),
        anyTime: book.exerciseDates[i]?.anyTime === true,
      },
    };
  });
  if (!book.request.isPortfolio) return rows;

  // A total may be certain by hedging, so only its trades can give cause for doubt.
  const figures = places[rows.length].map((outputs, figure): Figure => {
    const own = rows.map(({ figures }) => figures[figure]);
    const method = own.every(({ method }) => method === own[0].method) ? own[0].method : "central-difference";
    return {
      outputs,
      method,
      blur: own[0].blur,
      mayBeKinked: own.some(({ mayBeKinked }) => mayBeKinked),
      certain: true,
      discontinuous: own.some(({ discontinuous }) => discontinuous),
    };
  });
  return [...rows, { figures, weights: [1] }];
}
