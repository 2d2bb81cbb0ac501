import type { Expr } from "../graph/expr.js";
import { equalSteps } from "../market/calendar.js";
import type { Path, Prices } from "../market/path.js";
import { black, forwardOf } from "./black.js";
import type { Contract, LinearOption } from "./contract.js";
import type { AsianTerms } from "./terms.js";
import { dueOf, level, logLevel, moneyness, optionBasics } from "./underlying.js";

/** The trapezoid rule on so many steps misses 1/4n² of the average's variance. */
const CONTINUOUS_STEPS = 32;

const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

/** The option on the arithmetic average, with the past fixings moved into its strike. */
function linearForm(
  { sign, underlying, strike, expiry, pastFixings }: AsianTerms,
  fixings: readonly number[],
): LinearOption {
  const count = fixings.length + pastFixings.length;
  const past = total(pastFixings) / count;
  const future = (direction: number) =>
    fixings.length > 0 ? [{ weight: (direction * fixings.length) / count, times: fixings }] : [];
  return strike === "floating"
    ? { sign, underlying, strike: past, parts: [{ weight: 1, times: [expiry] }, ...future(-1)] }
    : { sign, underlying, strike: strike - past, parts: future(1) };
}

/** Gives the mean of what `read` gives, once expiry has come. */
function averaging(path: Path, terms: AsianTerms, read: (prices: Prices) => Expr): () => Expr {
  const { expiry, fixings, pastFixings } = terms;
  const running = path.variable(0);
  const add = (term: Expr): void => {
    running.value = running.value.add(term);
  };
  if (fixings !== "continuous") {
    path.at(fixings, (now) => add(read(now)));
    const past = total(terms.average === "geometric" ? pastFixings.map(Math.log) : pastFixings);
    return () => running.value.add(path.number(past)).div(path.number(fixings.length + pastFixings.length));
  }
  // The time that theta lets pass is spent at today's level.
  path.at([0], (now) => add(read(now).mul(path.perStep(({ to }) => (expiry > 0 ? to / expiry : 1)))));
  path.throughout(expiry, ({ diffusion: { start, end } }) =>
    add(
      read(start)
        .add(read(end))
        .mul(path.perStep(({ dt }) => dt / expiry / 2)),
    ),
  );
  return () => running.value;
}

export function asian(terms: AsianTerms): Contract {
  const { sign, strike, expiry, underlying, fixings } = terms;
  const isGeometric = terms.average === "geometric";
  const facts: Partial<Contract> =
    fixings === "continuous"
      ? {
          nearest: linearForm(terms, [0, ...equalSteps(CONTINUOUS_STEPS, expiry)]),
          accurateSteps: CONTINUOUS_STEPS,
          watched: [],
        }
      : { nearest: linearForm(terms, fixings), dates: fixings, likeness: isGeometric ? "same-but-geometric" : "same" };
  return {
    ...optionBasics(terms),
    ...facts,
    // Müller (2016): the European option's elasticity overstates an average's.
    elasticityCap: strike === "floating" ? undefined : 2.5,
    trace(path, ledger) {
      const mean = averaging(path, terms, (prices) => (isGeometric ? logLevel : level)(path, underlying, prices));
      path.at([expiry], (now) => {
        const average = isGeometric ? mean().exp() : mean();
        const gain =
          strike === "floating"
            ? moneyness(sign, level(path, underlying, now), average)
            : moneyness(sign, average, path.number(strike));
        ledger.pay(now, gain.max(0), dueOf(terms));
      });
      if (strike === "floating") return undefined;
      return { approximation: (inputs) => black(sign, forwardOf(inputs), path.number(strike), inputs.variance) };
    },
  };
}
