import type { Expr } from "../../graph/expr.js";
import type { Moment, Path } from "../../market/path.js";

export interface Cell {
  value: Expr;
}

/** One run of an event, on symbolic values. */
export interface Frame {
  readonly path: Path;
  readonly now: Moment;
  /** The script's variables, and the event's `let` and `const` as they are declared. */
  readonly cells: Map<Binding, Cell>;
  pay(amount: Expr): void;
}

export interface Binding {
  read(frame: Frame): Expr;
  /** Why it cannot be assigned to, if it cannot. */
  readonly fixed?: string;
  /** Called wherever a script mentions it. It may give a reason to refuse that. */
  readonly mention?: () => string | undefined;
}

export const cellOf = (frame: Frame, binding: Binding): Cell => frame.cells.get(binding) as Cell;

export function storedBinding(fixed?: string): Binding {
  const binding: Binding = { fixed, read: (frame) => cellOf(frame, binding).value };
  return binding;
}

/** The names visible at one place in a script. */
export type Scope = Map<string, Binding>;
