import { shifted } from "../market/curve.js";
import type { Asset, Market } from "../market/market.js";
import type { Timeline } from "../market/timeline.js";
import { modelOf, roughVariance } from "../models/models.js";
import type { Contract } from "../products/contract.js";
import { levelToday } from "../products/underlying.js";
import { unpriceable } from "../schema/refusal.js";
import type { GreekName } from "../schema/simulation.js";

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
  /** A step over which a contract's value is close to a quartic. A longer one has less noise. */
  step(contract: Contract): number;
}

const withAsset = ({ market, timeline }: Scenario, index: number, change: Partial<Asset>): Scenario => ({
  timeline,
  market: { ...market, assets: market.assets.with(index, { ...market.assets[index], ...change }) },
});

/** The distance in log price within which a contract's value has no sharp feature. */
function smoothWidth({ sharp, expiry, nearest }: Contract, market: Market, asset: Asset): number {
  const deviation = (time: number): number =>
    Math.sqrt(modelOf(asset).nominalVariance(0, time) || roughVariance(asset, time));
  const today = nearest && levelToday(nearest.underlying, market);
  const size = nearest?.underlying.legs.reduce(
    (total, leg) => total + Math.abs(leg.weight) * market.assets[leg.asset].spot,
    0,
  );
  const widest = Math.min(deviation(expiry), 0.5) || 0.004;
  // A level right at the spot cannot be kept clear of, so it gets a short step across it.
  const gaps = sharp?.levels?.map((level) => Math.abs(level - (today as number)) / (size as number) || widest / 4);
  const width = Math.max(deviation(sharp?.from ?? expiry), gaps ? Math.min(...gaps) / 2.5 : 0);
  return Math.max(Math.min(width || widest, widest), 1e-5);
}

function spotShift(base: Scenario, index: number): Shift {
  const asset = base.market.assets[index];
  return {
    scale: asset.spot,
    by: (amount) => withAsset(base, index, { spot: asset.spot + amount }),
    step: (contract) => (asset.spot * smoothWidth(contract, base.market, asset)) / 6,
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
    step: () => scale / 8,
  };
}

function rateShift({ market, timeline }: Scenario): Shift {
  return {
    scale: 1,
    by: (amount) => ({ timeline, market: { ...market, rate: shifted(market.rate, amount) } }),
    // As far as moves the forward by a fifth of a deviation.
    step({ assets, expiry }) {
      const deviation = Math.sqrt(Math.min(...assets.map((asset) => roughVariance(market.assets[asset], expiry)), 1));
      return Math.min(Math.max(deviation, 1e-5) / 5, 0.05) / Math.max(expiry, 1e-6);
    },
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
    step: ({ expiry }) => Math.min(firstDate / 4, Math.max(expiry, firstDate) / 8),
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
