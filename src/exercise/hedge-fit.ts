import type { Snapshot } from "./history.js";
import { Regression } from "./regression.js";
import { type Fit, hedgeTerms } from "./rule.js";
import { applyScaling, scalingOf } from "./scaling.js";

/** Paths further than this many widths from the strike count less, so that a few huge values do not bend the fit. */
const REACH = 2;
/** As many paths as this say that a position does not vary, which keeps it tame where there are few real ones. */
const RIDGE = 1;

/** Finds the positions whose gains over one period best explain the paths' values at its end. It takes heap space. */
export class HedgeFitter {
  private readonly regression: Regression;
  /** The basis functions of each instrument. */
  private sizes: number[] = [];
  private readonly scaled: Float64Array[];
  private readonly scratch: Float64Array[];

  /** Any snapshot gives the shape of all. */
  constructor({ features, instruments, discount }: Snapshot, returns: number) {
    const column = (): Float64Array => new Float64Array(discount.length);
    this.scaled = features.map(column);
    this.scratch = [column(), column(), column()];
    this.regression = new Regression(
      2 + features.length + instruments.length,
      ([discount, gain, ...rest]) => {
        const bases = hedgeTerms({ count: instruments.length, returns }, rest.slice(0, features.length));
        this.sizes = bases.map(({ length }) => length);
        const hedges = bases.flatMap((basis, i) => basis.map((term) => term.mul(rest[features.length + i])));
        // These stand for the value at the period's start, which the hedge need not explain.
        return [...hedges, ...[...bases[bases.length - 1], gain, gain.max(0)].map((term) => term.mul(discount))];
      },
      1,
    );
  }

  /** Fits the first holder's hedge from `start` to `end`, and takes its gains off every holder's values. */
  hedge(start: Snapshot, end: Snapshot, values: readonly Float64Array[], like?: Fit): Fit {
    const { regression, sizes, scaled } = this;
    const [raw, weights, gains] = this.scratch;
    const [gain, nextGain, value] = [start.features[0], end.features[0], values[0]];
    const count = gain.length;

    // The hedge changes fastest where the option has time value.
    for (let path = 0; path < count; path++)
      weights[path] = Math.abs(value[path] - (gain[path] > 0 ? nextGain[path] * end.discount[path] : 0));
    const scalings = start.features.map((feature, i) => {
      raw.set(feature);
      const scaling = like?.scalings[i] ?? scalingOf(raw, weights, count);
      applyScaling(scaling, raw, count, scaled[i]);
      return scaling;
    });
    const { centre, width } = scalings[0];
    for (let path = 0; path < count; path++) weights[path] = 1 / (REACH * width + Math.abs(gain[path] - centre));

    const rows = { count, variables: [start.discount, gain, ...scaled, ...end.instruments] };
    const ridges = sizes.flatMap((size) => Array.from({ length: size }, (_, term) => (term === 0 ? 0 : RIDGE / count)));
    const positions = regression.fit(rows, [value], weights, ridges)[0].slice(0, ridges.length);
    regression.predict(rows, [positions], [gains]);
    for (const own of values) for (let path = 0; path < count; path++) own[path] -= gains[path];
    return { scalings, coefficients: sizes.map((size) => positions.splice(0, size)) };
  }
}
