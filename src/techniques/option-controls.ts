import { isLognormal } from "../market/market.js";
import type { Contract, LinearOption } from "../products/contract.js";
import { levelToday } from "../products/underlying.js";
import { averagesOf, sidesOf } from "./geometric-sides.js";
import { lognormalOption } from "./lognormal-option.js";
import type { Technique } from "./technique.js";

const NOT_A_SUM = "it needs an option on one asset, a basket or a spread";

const sumOf = ({ nearest }: Contract): LinearOption | undefined =>
  nearest?.underlying.combine === "sum" ? nearest : undefined;

const isAveraged = ({ parts }: LinearOption): boolean => parts.some(({ times }) => times.length > 1);

export const europeanControl: Technique = {
  objection({ terms, contract }, market) {
    if (!sumOf(contract)) return NOT_A_SUM;
    const [asset, ...others] = contract.assets;
    const isItself =
      terms.type === "vanilla" && !contract.exercise && others.length === 0 && isLognormal(market, asset, terms.expiry);
    return isItself ? "the control would be the product itself; POST /v1/reference gives its closed form" : undefined;
  },
  controls(traced) {
    const { world, contract } = traced;
    const nearest = contract.nearest as LinearOption;
    const total = nearest.parts.reduce((sum, { weight }) => sum + weight, 0);
    const isFloating = nearest.parts.some(({ weight }) => weight < 0);
    const strike = isFloating ? levelToday(nearest.underlying, world.market) : nearest.strike;
    const parts = [{ weight: isFloating ? 1 : total, times: [contract.expiry] }];
    return [lognormalOption(traced, nearest.sign, sidesOf(traced, averagesOf({ ...nearest, parts }, world), strike))];
  },
};

export const geometricControl: Technique = {
  objection({ contract }, market) {
    const option = sumOf(contract);
    if (!option) return NOT_A_SUM;
    const { legs } = option.underlying;
    const long = legs.filter(({ weight }) => weight > 0).length;
    if (!isAveraged(option) && long < 2 && legs.length - long < 2)
      return "it needs an average over several fixings or assets";
    const isItself =
      contract.likeness === "same-but-geometric" &&
      legs.length === 1 &&
      isLognormal(market, legs[0].asset, contract.expiry);
    return isItself ? "the control would be the product itself; POST /v1/reference gives its closed form" : undefined;
  },
  controls(traced) {
    const nearest = traced.contract.nearest as LinearOption;
    return [lognormalOption(traced, nearest.sign, sidesOf(traced, averagesOf(nearest, traced.world), nearest.strike))];
  },
};

/** Pellizzari (2001): for each asset, the option with all the others held at their forwards. */
export const meanMonteCarlo: Technique = {
  objection: ({ contract }) =>
    sumOf(contract) && contract.assets.length > 1 ? undefined : "it needs an option on a basket or a spread",
  controls(traced) {
    const nearest = traced.contract.nearest as LinearOption;
    const terms = averagesOf(nearest, traced.world);
    return traced.contract.assets.map((asset) => {
      const held = terms.reduce((total, term) => total + (term.asset === asset ? 0 : term.forward), 0);
      const own = terms.filter((term) => term.asset === asset);
      return lognormalOption(traced, nearest.sign, sidesOf(traced, own, nearest.strike - held));
    });
  },
};
