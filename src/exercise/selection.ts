import type { FittingPaths, Snapshot } from "./fitting-paths.js";

const MOST_FEATURES = 5;
const DATES = 4;
const MOST_PATHS = 8192;
/** Half a standard deviation wide. */
const BINS = 14;

/** What is left to explain on one date, and each feature's bin on each path. */
interface Sample {
  readonly residuals: Float64Array;
  readonly bins: readonly Uint8Array[];
}

function binsOf(values: Float32Array, paths: readonly number[]): Uint8Array {
  let [first, second] = [0, 0];
  for (const path of paths) {
    first += values[path] - values[paths[0]];
    second += (values[path] - values[paths[0]]) ** 2;
  }
  const mean = first / paths.length;
  const perBin = 2 / Math.sqrt(second / paths.length - mean * mean);
  return Uint8Array.from(paths, (path) =>
    Math.min(Math.max((values[path] - values[paths[0]] - mean) * perBin + BINS / 2, 0), BINS - 1),
  );
}

function meansByBin(residuals: Float64Array, bins: Uint8Array): { means: Float64Array; counts: Float64Array } {
  const [means, counts] = [new Float64Array(BINS), new Float64Array(BINS)];
  for (let row = 0; row < bins.length; row++) {
    means[bins[row]] += residuals[row];
    counts[bins[row]]++;
  }
  return { counts, means: means.map((total, bin) => total / counts[bin] || 0) };
}

function takeOff({ residuals }: Sample, bins: Uint8Array): void {
  const { means } = meansByBin(residuals, bins);
  for (let row = 0; row < bins.length; row++) residuals[row] -= means[bins[row]];
}

/** The share of what is left that a feature explains, beyond what chance would. */
function scoreOf({ residuals, bins }: Sample, feature: number): number {
  const { means, counts } = meansByBin(residuals, bins[feature]);
  const explained = means.reduce((total, mean, bin) => total + counts[bin] * mean * mean, 0);
  return explained / residuals.reduce((total, each) => total + each * each, 0) - (2 * BINS) / residuals.length || 0;
}

/** The paths' values with foresight stand in for those under the rule, which is not yet known. */
function samplesOf(snapshots: readonly Snapshot[]): Sample[] {
  const all = [...snapshots[0].discount.keys()].slice(0, MOST_PATHS);
  const values = new Float64Array(all.length);
  const isOpen = ({ offers }: Snapshot, path: number): boolean => offers.some(({ margin }) => margin[path] > 0);
  const open = snapshots.slice(0, -1).filter((date) => all.some((path) => isOpen(date, path)));
  const sampled = new Set(Array.from({ length: DATES }, (_, i) => open[Math.floor(((i + 0.5) * open.length) / DATES)]));
  const samples: Sample[] = [];
  for (const date of snapshots.toReversed()) {
    const { offers, discount, flows, features } = date;
    const paths = sampled.has(date) ? all.filter((path) => isOpen(date, path)) : [];
    if (paths.length > 0) {
      const residuals = Float64Array.from(paths, (path) => values[path] / discount[path] - offers[0].amount[path]);
      samples.push({ residuals, bins: features.map((feature) => binsOf(feature, paths)) });
    }
    for (const path of all) {
      for (const { side, amount, margin } of offers)
        if (margin[path] > 0) values[path] = side * Math.max(side * values[path], side * amount[path] * discount[path]);
      values[path] += flows[path];
    }
  }
  return samples;
}

/** The few of a script's features that say most about what waiting is worth, by matching pursuit. */
export function selectFeatures({ snapshots }: FittingPaths): number[] {
  const samples = samplesOf(snapshots);
  for (const sample of samples) takeOff(sample, new Uint8Array(sample.residuals.length));
  const chosen: number[] = [];
  while (chosen.length < MOST_FEATURES) {
    const scores = snapshots[0].features.map((_, feature) =>
      chosen.includes(feature)
        ? 0
        : samples.reduce((total, sample) => total + Math.max(scoreOf(sample, feature), 0), 0),
    );
    const best = scores.indexOf(Math.max(...scores));
    if (!(scores[best] > 0)) break;
    chosen.push(best);
    for (const sample of samples) takeOff(sample, sample.bins[best]);
  }
  // The first follows the market, which the hedge needs whatever the decisions do.
  return chosen.length > 0 ? chosen : [0];
}
