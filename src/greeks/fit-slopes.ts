import { type Market, shiftedMarket } from "../market/market.js";
import { type Keys, keysOf, valueAt } from "../market/numbers.js";

/** The asset's spot, all its quoted volatilities in parallel, or `market.rate` in parallel. */
export type Move = "spot" | "volatility" | "rate";

export interface Derivatives {
  readonly first: readonly number[];
  readonly second: readonly number[];
  /** The longest move that they are good for, if they set a limit. */
  readonly reach?: number;
}

/** For each move asked for, the derivatives of an asset's fitted numbers at `paths`. Quoted volatilities are otherwise held. */
export interface FitSlopes extends Partial<Record<Move, Derivatives>> {
  readonly index: number;
  readonly paths: readonly string[];
}

/** A curve through x with the two derivatives given. It keeps a correlation within ±1, and all but a mean above 0. */
function along(name: Keys[number], x: number, first: number, second: number, amount: number): number {
  const move = (slope: number, bend: number): number => Math.tanh(amount * (slope + (amount * bend) / 2));
  if (name === "mean") return x + move(first, second);
  if (name !== "rho") return x && x * Math.exp(move(first / x, second / x - (first / x) ** 2));
  const room = 1 - x * x;
  return room ? Math.tanh(Math.atanh(x) + move(first / room, second / room + 2 * x * (first / room) ** 2)) : x;
}

/** The market with its models as they would be fitted after a move, which is not itself made. */
export function refitted(market: Market, fits: readonly FitSlopes[], move: Move, amount: number): Market {
  const numbers = fits.flatMap(({ paths, [move]: slopes }) =>
    (slopes?.first ?? []).map((first, i) => {
      const keys = keysOf(paths[i]) as Keys;
      const now = valueAt(market.input, keys) as number;
      return { keys, value: along(keys[keys.length - 1], now, first, (slopes as Derivatives).second[i], amount) };
    }),
  );
  return shiftedMarket(market, numbers);
}
