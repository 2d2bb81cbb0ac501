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
  for (let end = terms.length, carried = 0; end > 0; carried = 1) {
    const [start, args] = [Math.max(end - MOST_TERMS + carried, 0), [target]];
    for (let i = start; i < end; i++) args.push(terms[i][0], terms[i][1]);
    if (carried) args.push(1, target);
    calls.add(combining(end - start + carried), ...args);
    end = start;
  }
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
