import { sum } from "../graph/expr.js";
import type { Calls } from "./calls.js";
import { heap } from "./heap.js";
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

const accumulating = routines((args, size) => {
  const total = args.column();
  for (let i = 0; i < size; i++) {
    const [own, passedOn, column] = [args.number(), args.number(), args.column()];
    [column.value, total.value] = [column.value.mul(own).add(total.value), column.value.mul(passedOn).add(total.value)];
  }
});

/** In place: each column times its `own` weight, plus all those before it times the weights that they pass on. It takes heap space. */
export function accumulate(
  calls: Calls,
  links: readonly (readonly [own: number, passedOn: number, column: number])[],
): void {
  const [total] = heap.columns(1);
  calls.add(fill, total, 0);
  for (let first = 0; first < links.length; first += MOST_TERMS) {
    const some = links.slice(first, first + MOST_TERMS);
    calls.add(accumulating(some.length), total, ...some.flat());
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
