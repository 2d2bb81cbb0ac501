import { derivative } from "../graph/differentiate.js";
import { type Expr, frozen, select } from "../graph/expr.js";
import { discountFactor } from "../market/market.js";
import type { AssetMove } from "../models/asset-path.js";
import { hasRandomVariance } from "../models/heston.js";
import type { RandomVariance } from "../models/model.js";
import type { Approximation, BlackInputs } from "../products/contract.js";
import { soleAsset } from "../products/underlying.js";
import { type LognormalProxy, lognormalProxy } from "./lognormal-proxy.js";
import type { Technique, TracedTrade } from "./technique.js";

// Clewlow and Carverhill (1994): the gains of a hedge are a martingale, and track the payoff. Each hedge is a position,
// known before the step and taken from the nearest closed form's derivatives, times a surprise whose mean is exactly 0.

interface Hedge {
  position(value: Expr, inputs: BlackInputs, proxy: LognormalProxy, traced: TracedTrade): Expr;
  surprise(move: AssetMove): Expr;
}

const WEEKLY = 52;

function hedging({ position, surprise }: Hedge): Technique {
  return {
    steps: WEEKLY,
    objection: ({ contract }) =>
      contract.hedgeable && contract.nearest && soleAsset(contract.nearest.underlying) !== undefined
        ? undefined
        : "it needs a European vanilla, a barrier or a lookback on one asset",
    controls(traced) {
      const { world, contract } = traced;
      const proxy = lognormalProxy(world, contract);
      const gains = world.variable(0);
      let held: Expr;
      world.beforeEachStep((start) => {
        const inputs = proxy.inputs(start);
        const wanted = position((traced.approximation as Approximation)(inputs), inputs, proxy, traced);
        // A closed form may overflow far from the money, where any finite position is as good.
        held = select(frozen(wanted.abs().lt(1e100)), wanted, 0);
      });
      world.throughout(contract.expiry, () => {
        gains.value = gains.value.add(held.mul(surprise(world.moveOf(contract.assets[0]))));
      });
      const discount = world.number(discountFactor(world.market, world.timeline.start, contract.expiry));
      return [{ value: () => gains.value.mul(discount), mean: 0, unitWeight: 1 }];
    },
  };
}

export const deltaHedge = hedging({
  position: (value, { level }) => derivative(value, level).mul(level),
  surprise: (move) => move.excessReturn(),
});

export const gammaHedge = hedging({
  position: (value, { level }, proxy) =>
    derivative(derivative(value, level), level).mul(level.squared()).mul(proxy.stepVariance()).mul(0.5),
  surprise: ({ shock }) => shock.squared().sub(1),
});

const varianceHedge = hedging({
  position(value, { variance }, _, { world, contract }) {
    const { expected } = world.asset(contract.assets[0]).dynamics.randomVariance as RandomVariance;
    const lasting = world.perStep(({ to, dt }) => expected(Math.max(contract.expiry - to, 0)).slope + dt / 2);
    return derivative(value, variance).mul(lasting);
  },
  surprise: ({ varianceSurprise }) => varianceSurprise as Expr,
});

export const vegaHedge: Technique = {
  ...varianceHedge,
  objection(trade, market) {
    const { volatility } = market.assets[trade.contract.assets[0] ?? 0];
    return (
      varianceHedge.objection(trade, market) ??
      (hasRandomVariance(volatility) ? undefined : "it needs a Heston asset with xi above 0")
    );
  },
};
