import { INSTANT } from "../../market/calendar.js";
import { dividendsUntil, type Market } from "../../market/market.js";
import { growth, keptBy } from "../forward.js";
import type { Located } from "../scope.js";
import { type Span, spans } from "../spans.js";

/** The dividends up to a time, that instant included. */
export interface Paid {
  /** The share of the price that the proportional ones leave. */
  readonly kept: number;
  /** Those in cash, each divided by the growth and the share kept until its time. */
  readonly cash: number;
}

export interface Step extends Span {
  /** By `from`. */
  readonly paid: Paid;
  /** Whether `from` is one of the Bermudan's dates. */
  readonly onDate: boolean;
}

export function paidBy(asset: Located, market: Market, expiry: number): (time: number) => Paid {
  const dividends = dividendsUntil(asset, expiry);
  const deflated = dividends.map(({ time, amount }) => amount / (growth(asset, market, time) * keptBy(asset, time)));
  return (time) => ({
    kept: keptBy(asset, time),
    cash: dividends.reduce((sum, dividend, i) => sum + (dividend.time <= time + INSTANT ? deflated[i] : 0), 0),
  });
}

/** Crowds steps towards both ends of a span: the value has a fresh kink at one, and is wanted at the other. */
const graded = ({ from, to }: Span, fraction: number): number =>
  from + ((to - from) * (1 - Math.cos(Math.PI * fraction))) / 2;

export interface Events {
  readonly expiry: number;
  readonly dates: readonly number[];
  /** Other times that no step may straddle. */
  readonly breaks: readonly number[];
  readonly paidBy: (time: number) => Paid;
}

/** At least `count` steps from today to expiry, in order. */
export function timeLine({ expiry, dates, breaks, paidBy }: Events, count: number): Step[] {
  if (expiry === 0) return [];
  const parts = spans([...dates, ...breaks], expiry);
  let nextDate = 0;
  return parts.flatMap((span) => {
    const firstDate = nextDate;
    while (dates[nextDate] <= span.from + INSTANT) nextDate++;
    const paid = paidBy(span.from);
    // A short span may hold much of the variance, so it is refined along with the rest.
    const length = Math.ceil(count * Math.max((span.to - span.from) / expiry, 1 / (4 * parts.length)));
    return Array.from({ length }, (_, i) => ({
      from: graded(span, i / length),
      to: graded(span, (i + 1) / length),
      paid,
      onDate: i === 0 && nextDate > firstDate,
    }));
  });
}
