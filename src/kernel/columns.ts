import { sum } from "../graph/expr.js";
import type { Calls } from "./calls.js";
import { Routine, routines } from "./routine.js";

// Linear algebra on columns, whose sizes would make a program's own code too long.

/** Terms in one call: as many as leave their addresses in registers. */
const MOST_TERMS = 5;

const combining = routines((args, size) => {
  const target = args.column();
  target.value = sum(Array.from({ length: size }, () => args.number().mul(args.column().value)));
});

export type Term = readonly [weight: number, column: number];

/** target = Σ weight × column, for at least one term. The target may be the last of the columns. */
export function combine(calls: Calls, target: number, terms: readonly Term[]): void {
  let left = terms;
  for (; left.length > MOST_TERMS; left = [...left.slice(0, -MOST_TERMS), [1, target]])
    calls.add(combining(MOST_TERMS), target, ...left.slice(-MOST_TERMS).flat());
  calls.add(combining(left.length), target, ...left.flat());
}

/** Arguments: the target and the source. */
export const copy = new Routine((args) => {
  const target = args.column();
  target.value = args.column().value;
});

/** Arguments: the target and a number. */
export const fill = new Routine((args) => {
  const target = args.column();
  target.value = args.number();
});
