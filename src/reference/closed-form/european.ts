import { accruedVariance } from "../../market/curve.js";
import type { Market } from "../../market/market.js";
import type { DigitalTerms, VanillaTerms } from "../../products/terms.js";
import { discountTo, forwardPrice } from "../forward.js";
import { payoffOf } from "../payoff.js";
import {
  type Located,
  modelOutOfScope,
  OutOfScope,
  type Pricer,
  requireKnownRates,
  requireNoCashDividends,
  soleAsset,
} from "../scope.js";
import { expectedPayoff, lognormalChance } from "./black.js";
import { hestonChance } from "./heston.js";
import { shortRateEffect } from "./hull-white.js";
import { type Diffusion, expectedJumps, withJumps } from "./jumps.js";

/** Under Heston each likely number of jumps costs a Fourier inversion. */
const MAX_BATES_JUMPS = 1000;

function diffusionOf(
  { sign, expiry }: VanillaTerms | DigitalTerms,
  asset: Located,
  market: Market,
  rateVariance: number,
): Diffusion {
  const { volatility, jumps } = asset;
  if (volatility.type === "black-scholes") {
    const variance = accruedVariance(volatility.curve, 0, expiry) + rateVariance;
    return (jumpVariance) => lognormalChance(sign, variance + jumpVariance);
  }
  if (volatility.type !== "heston") throw modelOutOfScope(asset);
  requireKnownRates(market);
  if (
    jumps &&
    Math.max(expectedJumps(jumps, expiry, "cash"), expectedJumps(jumps, expiry, "asset")) > MAX_BATES_JUMPS
  ) {
    throw new OutOfScope(
      `${asset.path}.jumps`,
      `Heston with jumps this large, or more than ${MAX_BATES_JUMPS} of them`,
    );
  }
  return (jumpVariance) => hestonChance(sign, volatility, expiry, jumpVariance);
}

/** A vanilla or a digital on one asset, under Black-Scholes, Merton, Heston or Bates. */
export function european(terms: VanillaTerms | DigitalTerms, market: Market): Pricer {
  const { expiry, payAt } = terms;
  const asset = soleAsset(terms.underlying, market);
  requireNoCashDividends(asset, expiry);
  const { variance, logShift } = shortRateEffect(market, asset, terms);
  const diffusion = diffusionOf(terms, asset, market, variance);
  const chance = asset.jumps ? withJumps(diffusion, asset.jumps, expiry) : diffusion(0);
  const forward = forwardPrice(asset, market, expiry) * Math.exp(logShift);
  return () => discountTo(market, payAt) * expectedPayoff(payoffOf(terms), forward, chance);
}
