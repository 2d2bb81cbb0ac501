import { readForwards } from "./forwards.js";
import { deviationOf, median, type Option, readOption } from "./options.js";
import { optionsOf, type Problem } from "./problem.js";
import type { Subject } from "./subject.js";

/**
 * The most that a fit's grid and judgement are good for. A volatility changes by a `factor`, and `apart` from the median
 * change. A forward moves by one deviation, or else by this much in the logarithm.
 */
const SMALL = { factor: 1.3, apart: 0.015, forward: 0.03 };

function readAll(subject: Subject): (Option | string)[] {
  const forwards = readForwards(subject);
  return subject.quotes.map((quote, place) => readOption(quote, place, forwards));
}

const isOption = (read: Option | string): read is Option => typeof read !== "string";

/** Whether the fit of `before` can follow its market to the problem's. Refuses if a quote has lost its volatility. */
export function isSmallChange({ before, problem }: { before: Subject; problem: Problem }): boolean {
  const { subject } = problem;
  optionsOf(problem, readForwards(subject));
  const [old, now] = [readAll(before), readAll(subject)];
  const isSameList = subject.quotes.every(
    (quote, place) =>
      isOption(old[place]) === isOption(now[place]) &&
      (["expiry", "strike", "weight"] as const).every((field) => quote[field] === before.quotes[place][field]),
  );
  if (!isSameList) return false;
  const [from, to] = [old.filter(isOption), now.filter(isOption)];
  const shifts = to.map(({ volatility }, i) => volatility - from[i].volatility);
  const parallel = median(shifts);
  return to.every(
    ({ volatility, forward }, i) =>
      Math.abs(shifts[i] - parallel) <= SMALL.apart &&
      Math.abs(Math.log(volatility / from[i].volatility)) <= Math.log(SMALL.factor) &&
      Math.abs(Math.log(forward / from[i].forward)) <= Math.max(deviationOf(from[i]), SMALL.forward),
  );
}
