import { type Expr, normalCdf, type Operand } from "../graph/expr.js";
import type { BlackInputs } from "./contract.js";

/** Keeps logs and ratios finite where a level, a strike or a variance is 0. */
const TINY = 1e-100;

export const forwardOf = ({ level, carry }: BlackInputs): Expr => level.mul(carry.exp());

/** For a lognormal: the chances that it ends beyond the strike, under its own measure (N(±d₁)) and cash's (N(±d₂)). */
export function chances(sign: 1 | -1, forward: Expr, strike: Expr, variance: Expr): { asset: Expr; cash: Expr } {
  const deviation = variance.max(TINY).sqrt();
  const middle = forward.max(TINY).log().sub(strike.max(TINY).log()).div(deviation).clamp(-1e3, 1e3);
  const chance = (half: Operand): Expr => normalCdf(middle.add(deviation.mul(half)).mul(sign));
  return { asset: chance(0.5), cash: chance(-0.5) };
}

/** Black's (1976) formula, undiscounted. With a lognormal strike and the variance of the ratio it is Margrabe's (1978). */
export function black(sign: 1 | -1, forward: Expr, strike: Expr, variance: Expr): Expr {
  const { asset, cash } = chances(sign, forward, strike, variance);
  return forward.mul(asset).sub(strike.mul(cash)).mul(sign);
}

/** The same, for an option that pays only if the underlying ends between two levels. */
export function blackBetween(sign: 1 | -1, forward: Expr, strike: Expr, variance: Expr, low: Expr, high: Expr): Expr {
  const [near, far] = [strike.clamp(low, high), sign === 1 ? high : low].map((edge) =>
    chances(sign, forward, edge, variance),
  );
  return forward
    .mul(near.asset.sub(far.asset))
    .sub(strike.mul(near.cash.sub(far.cash)))
    .mul(sign);
}
