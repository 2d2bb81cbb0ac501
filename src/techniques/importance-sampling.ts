import { derivative } from "../graph/differentiate.js";
import { frozen, select } from "../graph/expr.js";
import type { Approximation, Contract, LinearOption } from "../products/contract.js";
import { isPositive } from "../products/terms.js";
import { type LogLikelihood, MOST_DRIFT, tilt } from "../simulation/drift.js";
import { lognormalProxy } from "./lognormal-proxy.js";
import type { Technique, TracedTrade } from "./technique.js";

/** The change of drift belongs to the paths and not to a trade, so the estimator calls on this file directly. */
export const importanceSampling: Technique = {
  objection: ({ contract }) => (contract.assets.length === 0 ? "the product depends on no asset" : undefined),
};

export const hasElasticity = ({ elasticityCap, nearest }: Contract): boolean =>
  elasticityCap !== undefined && nearest?.underlying.combine === "sum" && isPositive(nearest.underlying);

/** Müller (2016): each step adds ε σ² to the drift, where ε is the option's Black-Scholes elasticity as it then stands. */
export function followElasticity(
  { world, contract, approximation }: TracedTrade,
  direction: readonly number[],
): LogLikelihood {
  const proxy = lognormalProxy(world, contract);
  const cap = world.number(contract.elasticityCap as number);
  return tilt(world, direction, (start) => {
    const inputs = proxy.inputs(start);
    const value = (approximation as Approximation)(inputs);
    const elasticity = derivative(value, inputs.level).mul(inputs.level).div(value).abs();
    // So far out of the money that the value underflows, the elasticity is large.
    const size = select(frozen(value.abs().gt(1e-290)), elasticity, cap).clamp(1, cap);
    return size
      .mul(proxy.stepVariance().sqrt())
      .min(MOST_DRIFT)
      .mul((contract.nearest as LinearOption).sign);
  });
}
