import { type Expr, normalCdf, sum } from "../graph/expr.js";
import { isLognormal } from "../market/market.js";
import { roughVariance } from "../models/models.js";
import type { World } from "../models/world.js";
import type { LinearOption } from "../products/contract.js";
import { level } from "../products/underlying.js";
import { dot } from "../statistics/matrix.js";
import { normalCdf as plainCdf } from "../statistics/normal.js";
import { type Average, averagesOf, type Sides, sidesOf, traceAverage } from "./geometric-sides.js";
import { discountToExpiry, lognormalOption } from "./lognormal-option.js";
import { geometricControl } from "./option-controls.js";
import type { Control, Technique, TracedTrade } from "./technique.js";

/** The ramp's width, in deviations of ln(long / short). A steeper one leaves less variance, but on fewer paths. */
const WIDTH = { share: 0.2, least: 1e-6 };
/** What it leaves is one-sided, with a long tail where one term can carry the sum alone: among few, or on wide prices. */
const SAMPLED = { leastPaths: 8192, leastTerms: 4, mostVariance: 0.25 };

/** Σ weight × the underlying's average − strike, once all its times have passed. */
function traceLinear(world: World, { underlying, parts, strike }: LinearOption): () => Expr {
  const terms = parts.map(({ weight, times }) =>
    traceAverage(world, times, (now) => level(world, underlying, now), weight),
  );
  return () => sum(terms.map((read) => read())).sub(world.number(strike));
}

/** What the sums pay beyond the geometric averages, times a ramp that rises as those go into the money. */
function gap(traced: TracedTrade, option: LinearOption, averages: readonly Average[], sides: Sides): Control {
  const { world } = traced;
  const { sign, strike } = option;
  const { long, short, variances, covariances } = sides;
  const variance = Math.max(variances[variances.length - 1], 0);
  const width = Math.hypot(WIDTH.share * Math.sqrt(variance), WIDTH.least);
  const logRatio = Math.log(long.forward / short.forward);

  // Weighing by a lognormal of mean 1 moves the log ratio by its covariance with that lognormal's log.
  const centre = logRatio - (long.variance - short.variance) / 2;
  const spread = Math.sqrt(variance + width ** 2);
  const meanRamp = (covariance: number): number => plainCdf((sign * (centre + covariance)) / spread);
  const ofFixings = averages.map(({ times }, i) => times.map((time) => covariances[i][world.timeline.stepAt(time)]));
  const ofAverages = ofFixings.map((own) => own.reduce((total, each) => total + each) / own.length);
  const [ofLong, ofShort] = [long, short].map(({ forward, shares }) => forward * meanRamp(dot(shares, ofAverages)));
  const ofLinear = averages.reduce(
    (total, { forwards }, i) => total + dot(forwards, ofFixings[i].map(meanRamp)),
    -strike * meanRamp(0),
  );

  const linear = traceLinear(world, option);
  const scale = sign * discountToExpiry(traced);
  return {
    unitWeight: 1,
    mean: world.number(scale * (ofLinear - (ofLong - ofShort))),
    value() {
      const ratio = long.logGrowth().sub(short.logGrowth()).add(world.number(logRatio));
      const ramp = normalCdf(ratio.mul(world.number(sign / width)));
      return linear().sub(long.value().sub(short.value())).mul(ramp).mul(world.number(scale));
    },
  };
}

/**
 * The geometric control, and the gap that it leaves. Curran (1994) exercises the sums where the geometric average is in
 * the money. A ramp in place of that step keeps the control smooth, for quasi-random points and for Greeks.
 */
export const curranControl: Technique = {
  objection(trade, market) {
    const { nearest, likeness, assets, expiry } = trade.contract;
    if (!nearest || likeness !== "same") return "it needs a European option on a sum of fixings or assets";
    if (!assets.every((asset) => isLognormal(market, asset, expiry)))
      return "it needs Black-Scholes assets without jumps or discrete dividends, and rates that are known today";
    const amounts = nearest.parts.flatMap((part) => nearest.underlying.legs.map(({ weight }) => part.weight * weight));
    const signs = [...amounts, -nearest.strike].map(Math.sign);
    return (
      geometricControl.objection(trade, market) ??
      (signs.includes(1) && signs.includes(-1) ? undefined : "whether the option ends in the money is already settled")
    );
  },
  isWellSampled({ contract }, market, { paths, isPlain }) {
    const { assets, expiry, nearest } = contract;
    const times = (nearest as LinearOption).parts.reduce((count, part) => count + part.times.length, 0);
    return (
      assets.length * times >= SAMPLED.leastTerms &&
      paths >= SAMPLED.leastPaths &&
      // One asset can carry a basket that is so far out of the money as to need a drift.
      (assets.length === 1 || isPlain) &&
      assets.every((asset) => roughVariance(market.assets[asset], expiry) < SAMPLED.mostVariance)
    );
  },
  // It leaves only the paths near the strike, and the geometric control alone is a good second.
  leastEffectivePaths: 24,
  controls(traced) {
    const option = traced.contract.nearest as LinearOption;
    const averages = averagesOf(option, traced.world);
    const sides = sidesOf(traced, averages, option.strike);
    return [lognormalOption(traced, option.sign, sides), gap(traced, option, averages, sides)];
  },
};
