import type { Market } from "../../market/market.js";
import { growth } from "../forward.js";
import type { Located } from "../scope.js";
import type { LocalVariance } from "./local-variance.js";
import type { Events, Step } from "./time-line.js";

/** What every grid needs to know. */
export interface Problem extends Events {
  readonly asset: Located;
  readonly market: Market;
  readonly model: LocalVariance;
  readonly payAt: number;
  readonly american: boolean;
}

/** The standard deviation of the log of the grid's coordinate at expiry, judged along the forward. */
export function deviationOf({ asset, market, model }: Problem, steps: readonly Step[]): number {
  const variance = steps.reduce((sum, step) => {
    const left = asset.spot - step.paid.cash;
    if (left <= 0) return sum;
    return sum + model.over(step)(left * step.paid.kept * growth(asset, market, step.from)) * (left / asset.spot) ** 2;
  }, 0);
  return Math.sqrt(variance);
}
