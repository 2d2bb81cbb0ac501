import type { Expr } from "../../graph/expr.js";
import type { Due, Moment, Path } from "../../market/path.js";
import type { Ledger, Party } from "../contract.js";
import type { Extreme } from "../extremes.js";

export interface Cell {
  value: Expr;
}

/** One run of an event, on symbolic values. */
export interface Frame {
  readonly path: Path;
  readonly now: Moment;
  /** The script's variables, and the event's `let` and `const` as they are declared. */
  readonly cells: Map<Binding, Cell>;
  readonly ledger: Ledger;
  readonly due?: Due;
  /** By asset, since the event last ran. */
  readonly extremes: Record<"low" | "high", ReadonlyMap<number, Extreme>>;
}

/** What an event's text turns out to need. */
export interface Mentions {
  /** The assets whose extremes it reads. */
  readonly lows: Set<number>;
  readonly highs: Set<number>;
  /** Who it gives a right to end the contract. */
  readonly parties: Set<Party>;
  /** Each `min` or `max` of multiples of assets, with those multiples. */
  readonly rankings: { readonly combine: "min" | "max"; readonly weights: ReadonlyMap<number, number> }[];
}

export interface Binding {
  read(frame: Frame): Expr;
  /** The asset that it is the price of, or the value that a variable starts with. */
  readonly asset?: number;
  readonly initial?: number;
  /** Why it cannot be assigned to, if it cannot. */
  readonly fixed?: string;
  /** Called wherever a script mentions it. It may give a reason to refuse that. */
  readonly mention?: () => string | undefined;
}

export const cellOf = (frame: Frame, binding: Binding): Cell => frame.cells.get(binding) as Cell;

export function storedBinding(fixed?: string, initial?: number): Binding {
  const binding: Binding = { fixed, initial, read: (frame) => cellOf(frame, binding).value };
  return binding;
}

/** The names visible at one place in a script. */
export type Scope = Map<string, Binding>;
