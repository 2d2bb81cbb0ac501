import { accrued } from "../market/curve.js";
import type { Technique } from "./technique.js";

/** Each asset's discounted price when the trade ends, with the cash dividends that it has paid, so that its mean is exact. */
export const spotControl: Technique = {
  objection: ({ contract }) => (contract.assets.length === 0 ? "the product depends on no asset" : undefined),
  controls({ world, contract, atEnd }) {
    const { nearest, expiry } = contract;
    const total = nearest?.parts.reduce((sum, { weight }) => sum + weight, 0) ?? 1;
    return contract.assets.map((index, leg) => {
      const { spot, dividendYield } = world.market.assets[index];
      const mean = world.number(spot * Math.exp(-accrued(dividendYield, world.timeline.start, expiry)));
      const totalReturn = atEnd(() => world.asset(index).totalReturn());
      const unitWeight = nearest ? nearest.sign * total * nearest.underlying.legs[leg].weight : 1;
      return { value: () => totalReturn.value.mul(mean), mean, unitWeight };
    });
  },
};
