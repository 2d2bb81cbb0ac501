import { black, forwardOf } from "./black.js";
import type { Contract, LinearOption } from "./contract.js";
import type { AsianTerms } from "./terms.js";
import { level, logLevel, moneyness, optionBasics } from "./underlying.js";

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

export function asian(terms: AsianTerms): Contract {
  const { sign, strike, expiry, underlying, fixings, pastFixings } = terms;
  if (fixings === "continuous") throw new Error("A continuous average has no contract.");
  const isGeometric = terms.average === "geometric";
  return {
    ...optionBasics(terms),
    dates: fixings,
    nearest: linearForm(terms, fixings),
    likeness: isGeometric ? "same-but-geometric" : "same",
    // Müller (2016): the European option's elasticity overstates an average's.
    elasticityCap: strike === "floating" ? undefined : 2.5,
    trace(path, pay) {
      const running = path.variable(0);
      path.at(fixings, (now) => {
        running.value = running.value.add((isGeometric ? logLevel : level)(path, underlying, now));
      });
      path.at([expiry], (now) => {
        const past = path.number(total(isGeometric ? pastFixings.map(Math.log) : pastFixings));
        const mean = running.value.add(past).div(path.number(fixings.length + pastFixings.length));
        const average = isGeometric ? mean.exp() : mean;
        const gain =
          strike === "floating"
            ? moneyness(sign, level(path, underlying, now), average)
            : moneyness(sign, average, path.number(strike));
        pay(now, gain.max(0));
      });
      if (strike === "floating") return undefined;
      return (outlook) => black(sign, forwardOf(outlook), path.number(strike), outlook.variance);
    },
  };
}
