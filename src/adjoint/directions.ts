import type { Shift } from "../greeks/shifts.js";
import { shiftedMarket } from "../market/market.js";
import { type Keys, type MarketNumber, numbersOf, rangeError } from "../market/numbers.js";
import type { MarketGrid } from "../models/world.js";

/** A way to move the market, along which a derivative is wanted. */
export interface Direction extends Pick<Shift, "by" | "scale"> {
  /** The number that moves, if it is one alone. */
  readonly keys?: Keys;
  /** If it moves one asset: which, and a name that it shares with the same move of the others. */
  readonly own?: { readonly asset: number; readonly name: string };
  /** Why there is no derivative, where the market alone shows that. */
  readonly missing?: string;
  /** Whether parameters may bend sharply in it, as 1/xi does near 0. */
  readonly isCurved?: boolean;
}

/** A number this near to the end of its range counts as being there. */
const MARGIN = 2e-6;
/** That of a rate or a variance. */
const LEAST_SCALE = 0.05;
const SMALL = 0.01;

const kindOf = (keys: Keys): string => keys.filter((key) => typeof key === "string").join();

/** The change in a number over which a price can change by its own size, roughly. */
export const scaleOf = ({ keys, value }: MarketNumber): number =>
  keys.at(-1) === "spot" || keys.at(-1) === "sigma" ? value : Math.max(Math.abs(value), LEAST_SCALE);

/** One for each number of the market. */
export function directionsByNumber({ market, timeline }: MarketGrid): Direction[] {
  const known = new Map<string, boolean>();
  function isOutOfRange(keys: Keys, value: number): boolean {
    const key = `${kindOf(keys)} ${value}`;
    if (!known.has(key)) known.set(key, rangeError(market.input, { keys, value }) !== undefined);
    return known.get(key) as boolean;
  }
  return numbersOf(market.input).map(({ keys, value }) => {
    // Every range ends at a multiple of a half.
    const isAtEnd =
      Math.abs(value - Math.round(2 * value) / 2) <= MARGIN &&
      [-MARGIN, MARGIN].some((by) => isOutOfRange(keys, value + by));
    const isCurved = value > 0 && value < SMALL && isOutOfRange(keys, -SMALL);
    const scale = scaleOf({ keys, value });
    return {
      keys,
      isCurved,
      own: keys[0] === "assets" ? { asset: keys[1] as number, name: keys.slice(2).join() } : undefined,
      missing: isAtEnd ? "it is at the end of its range" : undefined,
      scale: isCurved ? Math.sqrt(value * scale) : scale,
      by: (amount) => ({ timeline, market: shiftedMarket(market, [{ keys, value: value + amount }]) }),
    };
  });
}
