import type { Snapshot } from "./history.js";
import { Regression } from "./regression.js";
import { type Decision, type Form, waitingTerms } from "./rule.js";
import { applyScaling, type Scaling, scalingOf } from "./scaling.js";

/** With fewer candidates for each basis function than this, a date is left without a decision. */
const ROWS_A_TERM = 4;
/** Each fit weighs the paths by how near the fit before put them to the boundary. */
const FITS = 3;

/** Regresses the value of waiting, which is that of continuing less the gain, at one date. It takes heap space. */
export class WaitingFitter {
  private readonly regression: Regression;
  /** The path of each row: those where exercise might be right. */
  private readonly paths: Int32Array;
  private readonly features: Float64Array[];
  private readonly scaled: Float64Array[];
  private readonly targets: Float64Array[];
  private readonly fitted: Float64Array[];
  private readonly weights: Float64Array;

  /** Any snapshot gives the shape of all. */
  constructor({ features, discount }: Snapshot, form: Form, holders: number) {
    const columns = (length: number): Float64Array[] => Array.from({ length }, () => new Float64Array(discount.length));
    this.regression = new Regression(features.length, (scaled) => waitingTerms(form, scaled), holders);
    this.paths = new Int32Array(discount.length);
    this.features = columns(features.length);
    this.scaled = columns(features.length);
    this.targets = columns(holders);
    this.fitted = columns(holders);
    [this.weights] = columns(1);
  }

  /** Fits a date, and lets each holder's `values` follow the decision. `onExercise` hears of the first holder's paths. */
  decide(
    date: Snapshot,
    values: readonly Float64Array[],
    like: Decision | null | undefined,
    onExercise: (path: number) => void,
  ): Decision | null {
    const { regression, paths, fitted, weights } = this;
    const count = this.fillRows(date, values);
    if (count < ROWS_A_TERM * regression.size && !like) return null;
    const rows = { count, variables: this.scaled };

    let decision = like as Decision;
    if (like) {
      this.scale(like.scalings, count);
      regression.predict(rows, like.coefficients, fitted);
      this.focus(count);
    } else this.spread(count);
    for (let fit = 0; fit < (like ? 2 : FITS); fit++) {
      const scalings = like?.scalings ?? this.features.map((feature) => scalingOf(feature, weights, count));
      this.scale(scalings, count);
      const coefficients = regression.fit(rows, this.targets.slice(0, values.length), weights);
      regression.predict(rows, coefficients, fitted);
      decision = { scalings, coefficients, ...this.focus(count) };
    }

    const [gain] = date.features;
    for (const [holder, value] of values.entries()) {
      for (let row = 0; row < count; row++) {
        if (!(fitted[holder][row] < 0)) continue;
        const path = paths[row];
        value[path] = gain[path] * date.discount[path];
        if (holder === 0) onExercise(path);
      }
    }
    return decision;
  }

  private fillRows({ features, margin, discount }: Snapshot, values: readonly Float64Array[]): number {
    const { paths } = this;
    let count = 0;
    for (let path = 0; path < margin.length; path++) {
      paths[count] = path;
      count += +(margin[path] > 0) & +(discount[path] > 0);
    }
    for (const [i, own] of this.features.entries()) {
      const feature = features[i];
      for (let row = 0; row < count; row++) own[row] = feature[paths[row]];
    }
    const [gain] = this.features;
    for (const [holder, value] of values.entries()) {
      const target = this.targets[holder];
      for (let row = 0; row < count; row++) target[row] = value[paths[row]] / discount[paths[row]] - gain[row];
    }
    return count;
  }

  private scale(scalings: readonly Scaling[], count: number): void {
    for (const [i, scaling] of scalings.entries()) applyScaling(scaling, this.features[i], count, this.scaled[i]);
  }

  /** Weighs the rows about alike, but keeps the deepest from dominating. */
  private spread(count: number): void {
    const [gain] = this.features;
    let total = 0;
    for (let row = 0; row < count; row++) total += gain[row];
    for (let row = 0; row < count; row++) this.weights[row] = 1 / (gain[row] + (3 * total) / count);
  }

  /** Weighs the rows so that an error counts by its chance of turning a decision. */
  private focus(count: number): Pick<Decision, "noise" | "near"> {
    const [{ weights }, [target], [fitted]] = [this, this.targets, this.fitted];
    let [total, squares, exercising, gained] = [0, 0, 0, 0];
    for (let row = 0; row < count; row++) {
      const weight = weights[row] * weights[row];
      total += weight;
      squares += weight * (target[row] - fitted[row]) ** 2;
      if (fitted[row] < 0) {
        exercising += weights[row];
        gained -= weights[row] * fitted[row];
      }
    }
    const noise = Math.sqrt(squares / total) || 0;
    const near = Math.max(gained / exercising || 0, noise / 2, 1e-100);
    for (let row = 0; row < count; row++) weights[row] = near / (near + Math.abs(fitted[row]));
    return { noise, near };
  }
}
