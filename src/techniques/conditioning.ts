import { type Expr, expr } from "../graph/expr.js";
import { carry, isLognormal } from "../market/market.js";
import type { Step } from "../market/timeline.js";
import { modelOf } from "../models/models.js";
import { blackBetween, chances } from "../products/black.js";
import { type Contract, ledgerOf } from "../products/contract.js";
import { coordinateOf } from "../products/coordinate.js";
import { isWindow } from "../products/past.js";
import type { BarrierTerms } from "../products/terms.js";
import { dueOf, levelToday, soleAsset } from "../products/underlying.js";
import type { Technique } from "./technique.js";

/**
 * Adding θ × the variance so far to a lognormal path changes where it ends, and leaves its Brownian bridge as it was.
 * Given the bridge, the path survives for θ within a range, and so for a range of final prices, over which the payoff
 * has a closed form (preintegration: Griewank, Kuo, Leövey and Sloan, 2018). Only the bridge is left to simulate.
 */
function conditioned(terms: BarrierTerms, contract: Contract): Contract["trace"] {
  const { sign, strike, expiry, underlying, knock, rebate } = terms;
  const [asset] = contract.assets;
  return (path, ledger) => {
    const { market, timeline } = path;
    const coordinate = coordinateOf(path, underlying);
    const model = modelOf(market.assets[asset]);
    const soFar = ({ to }: Step): number => model.nominalVariance(timeline.start, to);
    const edges = [terms.lower, terms.upper].map((level, isUpper) =>
      level === undefined
        ? undefined
        : { position: coordinate.positionOf(level), shift: path.variable(isUpper ? 1e100 : -1e100) },
    );
    path.at(
      contract.dates.filter((time) => time > 0),
      (now) => {
        for (const [isUpper, edge] of edges.entries()) {
          const reaching = edge?.position.sub(coordinate.read(now)).mul(path.perStep((step) => 1 / soFar(step)));
          if (edge && reaching) edge.shift.value = edge.shift.value[isUpper ? "min" : "max"](reaching);
        }
      },
    );
    path.at([expiry], (now) => {
      const variance = path.perStep(soFar);
      const forward = path.perStep(
        ({ to }) => levelToday(underlying, market) * Math.exp(carry(market, asset, timeline.start, to)),
      );
      const [low = expr(0), upper = expr(1e100)] = edges.map(
        (edge) => edge && coordinate.levelAt(coordinate.read(now).add(edge.shift.value.mul(variance)).min(200)),
      );
      const [K, high] = [path.number(strike), upper.max(low)];
      const above = (edge: Expr): Expr => chances(1, forward, edge, variance).cash;
      const [inside, survives] = [blackBetween(sign, forward, K, variance, low, high), above(low).sub(above(high))];
      const value =
        knock === "out"
          ? inside.add(expr(1).sub(survives).mul(path.number(rebate)))
          : blackBetween(sign, forward, K, variance, expr(0), low)
              .add(blackBetween(sign, forward, K, variance, high, expr(1e100)))
              .add(survives.mul(path.number(rebate)));
      ledger.pay(now, value, dueOf(terms));
    });
    return contract.trace(
      path,
      ledgerOf(() => {}),
    );
  };
}

export const conditioning: Technique = {
  objection({ terms, contract }, market) {
    const reason =
      "it needs a European barrier on one lognormal asset, watched on dates before expiry, with no rebate at the hit";
    if (terms.type !== "barrier" || isWindow(terms.monitoring) || contract.exercise) return reason;
    const [asset, first] = [soleAsset(terms.underlying), contract.dates.find((time) => time > 0) ?? Infinity];
    const applies =
      asset !== undefined &&
      isLognormal(market, asset, terms.expiry) &&
      first < terms.expiry &&
      modelOf(market.assets[asset]).nominalVariance(0, first) > 1e-12 &&
      (terms.rebateAt === "expiry" || terms.rebate === 0);
    return applies ? undefined : reason;
  },
  restate: ({ terms, contract }) => ({
    contract: { ...contract, trace: conditioned(terms as BarrierTerms, contract) },
    difference: () => 0,
  }),
};
