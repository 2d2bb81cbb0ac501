import { INSTANT } from "../market/calendar.js";

export interface Span {
  readonly from: number;
  readonly to: number;
}

/** Today to expiry, cut at those of `times` that fall between. */
export function spans(times: readonly number[], expiry: number): Span[] {
  const cuts = times
    .filter((time) => time > INSTANT && time < expiry - INSTANT)
    .sort((a, b) => a - b)
    .filter((time, i, sorted) => i === 0 || time - sorted[i - 1] > INSTANT);
  return [...cuts, expiry].map((to, i) => ({ from: i === 0 ? 0 : cuts[i - 1], to }));
}
