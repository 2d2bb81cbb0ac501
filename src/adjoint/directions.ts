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
}

/** A number this near to the end of its range counts as being there. */
const MARGIN = 2e-6;
/** That of a rate or a variance. */
const LEAST_SCALE = 0.05;

const kindOf = (keys: Keys): string => keys.filter((key) => typeof key === "string").join();

/** One for each number of the market. */
export function directionsByNumber({ market, timeline }: MarketGrid): Direction[] {
  const numbers = numbersOf(market.input);
  const isAtEnd = new Map<string, boolean>();
  const atEnd = ({ keys, value }: MarketNumber): boolean => {
    // Every range ends at a multiple of a half.
    if (Math.abs(value - Math.round(2 * value) / 2) > MARGIN) return false;
    const key = `${kindOf(keys)} ${value}`;
    if (!isAtEnd.has(key))
      isAtEnd.set(
        key,
        [-MARGIN, MARGIN].some((by) => rangeError(market.input, { keys, value: value + by })),
      );
    return isAtEnd.get(key) as boolean;
  };
  return numbers.map(({ keys, value }) => ({
    keys,
    own: keys[0] === "assets" ? { asset: keys[1] as number, name: keys.slice(2).join() } : undefined,
    missing: atEnd({ keys, value }) ? "it is at the end of its range" : undefined,
    scale: keys.at(-1) === "spot" || keys.at(-1) === "sigma" ? value : Math.max(Math.abs(value), LEAST_SCALE),
    by: (amount) => ({ timeline, market: shiftedMarket(market, [{ keys, value: value + amount }]) }),
  }));
}
