import { shifted } from "../market/curve.js";
import type { Asset, Market } from "../market/market.js";
import type { Timeline } from "../market/timeline.js";
import { modelOf } from "../models/models.js";
import type { Contract } from "../products/contract.js";
import { unpriceable } from "../schema/refusal.js";
import type { GreekName } from "../schema/simulation.js";
import { gapsOf, narrowing, rateBump, smoothWidth } from "./bumps.js";

/** What a Greek changes. */
export interface Scenario {
  readonly market: Market;
  readonly timeline: Timeline;
}

/** One input that can be moved. */
export interface Shift {
  by(amount: number): Scenario;
  /** The input's natural size. */
  readonly scale: number;
  /** How far to move it for a contract's differences. */
  bump(contract: Contract): number;
  /** Whether a contract's value has a kink right here. */
  isKinked?(contract: Contract): boolean;
}

const withAsset = ({ market, timeline }: Scenario, index: number, change: Partial<Asset>): Scenario => ({
  timeline,
  market: { ...market, assets: market.assets.with(index, { ...market.assets[index], ...change }) },
});

function spotShift(base: Scenario, index: number): Shift {
  const asset = base.market.assets[index];
  return {
    scale: asset.spot,
    by: (amount) => withAsset(base, index, { spot: asset.spot + amount }),
    bump: (contract) => (asset.spot * Math.min(smoothWidth(contract, base.market, index), 1)) / 6,
    isKinked: (contract) => gapsOf(contract, base.market)?.includes(0) ?? false,
  };
}

function volatilityShift(base: Scenario, index: number): Shift {
  const asset = base.market.assets[index];
  const { vega } = modelOf(asset);
  if (!vega)
    throw unpriceable(
      "greeks",
      `Vega is undefined for market.assets[${index}], whose model has no volatility. Leave it out.`,
    );
  const scale = vega.level || 0.01;
  return {
    scale,
    by: (amount) => withAsset(base, index, { volatility: vega.shifted(amount) }),
    bump: (contract) => (Math.min(scale, vega.room ?? Infinity) * narrowing(contract, base.market, index)) / 8,
  };
}

function rateShift({ market, timeline }: Scenario): Shift {
  return {
    scale: 1,
    by: (amount) => ({ timeline, market: { ...market, rate: shifted(market.rate, amount) } }),
    bump: (contract) => rateBump(contract, market),
  };
}

function timeShift({ market, timeline }: Scenario, assets: readonly number[]): Shift {
  const { firstDate } = timeline;
  if (firstDate === 0) throw unpriceable("greeks", "Theta is undefined on the day of expiry. Leave it out.");
  const periodic = assets.find((asset) => market.assets[asset].volatility.type === "empirical");
  if (periodic !== undefined) {
    throw unpriceable(
      "greeks",
      `Theta is undefined for market.assets[${periodic}], which moves in whole periods. Leave it out.`,
    );
  }
  return {
    scale: firstDate,
    by: (amount) => ({ market, timeline: timeline.movedOn(amount) }),
    bump: ({ expiry }) => Math.min(firstDate / 4, Math.max(expiry, firstDate) / 8),
  };
}

/** One number of an answer's `greeks`. */
export interface Sensitivity {
  readonly name: GreekName;
  readonly shift?: Shift;
}

/** In the order of the answer. One to an asset that is not simulated has no shift, and is 0. */
export function sensitivities(names: readonly GreekName[], base: Scenario, assets: readonly number[]): Sensitivity[] {
  const spots = base.market.assets.map((_, index) => (assets.includes(index) ? spotShift(base, index) : undefined));
  const shiftsOf: Record<GreekName, () => (Shift | undefined)[]> = {
    delta: () => spots,
    gamma: () => spots,
    vega: () => spots.map((spot, index) => spot && volatilityShift(base, index)),
    theta: () => [timeShift(base, assets)],
    rho: () => [rateShift(base)],
  };
  return [...new Set(names)].flatMap((name) => shiftsOf[name]().map((shift) => ({ name, shift })));
}
