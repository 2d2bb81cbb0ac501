import { derivative } from "../graph/differentiate.js";
import { frozen, select } from "../graph/expr.js";
import type { Approximation, Contract, LinearOption } from "../products/contract.js";
import { isPositive } from "../products/terms.js";
import { type LogLikelihood, MOST_DRIFT, tilt } from "../simulation/drift.js";
import { forecastOf } from "./outlook.js";
import type { Leg, Technique } from "./technique.js";

/** The change of drift belongs to the paths and not to a trade, so the estimator calls on this file directly. */
export const importanceSampling: Technique = {
  objection: ({ contract }) => (contract.assets.length === 0 ? "the product depends on no asset" : undefined),
};

export const hasElasticity = ({ elasticityCap, nearest }: Contract): boolean =>
  elasticityCap !== undefined && nearest?.underlying.combine === "sum" && isPositive(nearest.underlying);

/** Müller (2016): each step adds ε σ² to the drift, where ε is the option's Black-Scholes elasticity as it then stands. */
export function followElasticity({ world, contract, approximation }: Leg, direction: readonly number[]): LogLikelihood {
  const forecast = forecastOf(world, contract);
  const cap = world.number(contract.elasticityCap as number);
  return tilt(world, direction, (eve) => {
    const outlook = forecast.outlook(eve);
    const value = (approximation as Approximation)(outlook);
    const elasticity = derivative(value, outlook.level).mul(outlook.level).div(value).abs();
    // So far out of the money that the value underflows, the elasticity is large.
    const size = select(frozen(value.abs().gt(1e-290)), elasticity, cap).clamp(1, cap);
    return size
      .mul(forecast.stepVariance().sqrt())
      .min(MOST_DRIFT)
      .mul((contract.nearest as LinearOption).sign);
  });
}
