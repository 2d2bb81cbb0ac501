import { type Calendar, INSTANT } from "../market/calendar.js";
import { discountFactor, ownCarry, readMarket } from "../market/market.js";
import type { Subject } from "./subject.js";

export interface CashDividend {
  readonly time: number;
  /** The forward just before it, over that just after. */
  readonly ratio: number;
}

/** An asset's forwards and discount factors, in its own currency. */
export interface Forwards {
  readonly calendar: Calendar;
  readonly dividendTimes: readonly number[];
  readonly cashDividends: readonly CashDividend[];
  /** After the dividends up to and at that time. */
  forward(time: number): number;
  discount(time: number): number;
}

export function readForwards({
  valuationDate,
  dayCount,
  rate,
  spot,
  dividendYield,
  dividends,
  future,
}: Subject): Forwards {
  const assets = [{ spot, dividendYield, dividends, future, volatility: 0 }];
  const market = readMarket({ valuationDate, dayCount, rate, assets, factorCorrelations: [] });
  const inOrder = market.assets[0].dividends.toSorted((a, b) =>
    Math.abs(a.time - b.time) > INSTANT ? a.time - b.time : b.proportion - a.proportion,
  );
  const exDividend = [{ time: 0, level: spot }];
  const forward = (time: number): number => {
    const last = exDividend.findLast((one) => one.time <= time + INSTANT) ?? exDividend[0];
    return last.level * Math.exp(ownCarry(market, 0, last.time, time));
  };
  const cashDividends: CashDividend[] = [];
  for (const { time, amount, proportion } of inOrder) {
    const before = forward(time) * (1 - proportion);
    exDividend.push({ time, level: before - amount });
    if (amount !== 0) cashDividends.push({ time, ratio: before / (before - amount) });
  }
  return {
    calendar: market.calendar,
    dividendTimes: inOrder.map(({ time }) => time),
    cashDividends,
    forward,
    discount: (time) => discountFactor(market, 0, time),
  };
}
