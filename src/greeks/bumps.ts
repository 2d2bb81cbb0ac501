import type { Market } from "../market/market.js";
import { modelOf, roughVariance } from "../models/models.js";
import type { Contract } from "../products/contract.js";
import { levelToday } from "../products/underlying.js";
import { directionOf } from "../simulation/drift.js";
import { alongDirection } from "../simulation/loadings.js";

// How far an input can move while a contract's value stays close to a quartic. A longer bump has less noise.

/** In log price, where nothing is random and so a short bump costs no noise. */
const WIDTH_WITHOUT_NOISE = 3e-4;

/** The deviation of what a contract depends on, over that of one of its assets. It is small if the others cancel it. */
export function narrowing(contract: Contract, market: Market, asset: number): number {
  if (contract.assets.length < 2 || !contract.assets.includes(asset)) return 1;
  const { correlation } = market.factors;
  const direction = directionOf(contract, market);
  const others = contract.assets.filter((other) => other !== asset);
  const deviationOf = (weights: readonly number[]): number => {
    const { deviation } = alongDirection(correlation, weights);
    return deviation === Infinity ? 0 : deviation;
  };
  // Without a sum to go by, the contract may turn on this asset's lead over any other.
  const lead = (other: number): number =>
    Math.sqrt(
      Math.abs(
        direction[asset] ** 2 +
          direction[other] ** 2 -
          2 * correlation[asset][other] * Math.abs(direction[asset] * direction[other]),
      ),
    );
  const deviation =
    contract.nearest?.underlying.combine === "sum" ? deviationOf(direction) : Math.min(...others.map(lead));
  return Math.max(Math.min(deviation / Math.abs(direction[asset]) || 0, 1), 0.01);
}

/** The distance from today's level to each level that a contract is sharp at, as a share of its legs' value. */
export function gapsOf({ sharp, nearest }: Contract, market: Market): number[] | undefined {
  if (!nearest) return undefined;
  const today = levelToday(nearest.underlying, market);
  const size = nearest.underlying.legs.reduce(
    (total, { asset, weight }) => total + Math.abs(weight) * market.assets[asset].spot,
    0,
  );
  return sharp?.levels?.map((level) => Math.abs(level - today) / size);
}

/** The distance in an asset's log price within which a contract's value has no sharp feature. */
export function smoothWidth(contract: Contract, market: Market, index: number): number {
  const { sharp, expiry, assets } = contract;
  if (!assets.includes(index)) return Infinity;
  const asset = market.assets[index];
  const narrow = narrowing(contract, market, index);
  const deviation = (time: number): number => narrow * Math.sqrt(modelOf(asset).nominalVariance(0, time));
  const widest = Math.min(deviation(expiry), 0.5) || WIDTH_WITHOUT_NOISE;
  // A level right at the spot cannot be kept clear of, and has a stencil of its own.
  const gaps = gapsOf(contract, market)?.map((gap) => gap || widest / 2);
  const width = Math.max(deviation(sharp?.from ?? expiry), gaps ? Math.min(...gaps) / 2.5 : 0);
  return Math.max(Math.min(width || WIDTH_WITHOUT_NOISE, widest), 1e-5);
}

/** As far as moves the forward by a fifth of a deviation. */
export function rateBump({ assets, expiry }: Contract, market: Market): number {
  const deviation = Math.sqrt(Math.min(...assets.map((asset) => roughVariance(market.assets[asset], expiry)), 1));
  return Math.min(Math.max(deviation, 1e-5) / 5, 0.05) / Math.max(expiry, 1e-6);
}
