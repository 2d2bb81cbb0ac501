import { discountFactor } from "../market/market.js";
import { black } from "../products/black.js";
import { moneyness } from "../products/underlying.js";
import { black as blackPrice } from "../reference/closed-form/black.js";
import type { Sides } from "./geometric-sides.js";
import type { Control, TracedTrade } from "./technique.js";

export const discountToExpiry = ({ world: { market, timeline }, contract }: TracedTrade): number =>
  discountFactor(market, timeline.start, timeline.dateOf(contract.expiry));

/**
 * The option on geometric averages in place of sums. That is an exchange of two lognormals, so it has Margrabe's price
 * whatever the real model is. For one asset at one time it is the European option; over times, Kemna and Vorst's (1990)
 * control; over assets, the geometric basket. With early exercise it is the closed form at the time of exercise
 * (Rasmussen, 2005).
 */
export function lognormalOption(traced: TracedTrade, sign: 1 | -1, { long, short, variances }: Sides): Control {
  const { world, contract, atEnd } = traced;
  const whole = Math.max(variances[variances.length - 1], 0);
  const left = contract.exercise && atEnd(() => world.perStep(({ index }) => whole - variances[index]));
  const discount = discountToExpiry(traced);

  return {
    unitWeight: 1,
    // Where exercise comes early the European is worth next to nothing on all but the rarest paths.
    mostWeight: contract.exercise && 2,
    mean: world.number(discount * blackPrice(sign, long.forward, short.forward, whole)),
    value() {
      const [A, B] = [long.value(), short.value()];
      return (left ? black(sign, A, B, left.value) : moneyness(sign, A, B).max(0)).mul(world.number(discount));
    },
  };
}
