import type { Snapshot } from "./history.js";
import { distanceAt, waitingAt } from "./link.js";
import { Regression } from "./regression.js";
import { type Decision, type Form, waitingTerms } from "./rule.js";
import { applyScaling, type Scaling, scalingOf } from "./scaling.js";

/** With fewer candidates for each basis function than this, a date is left without a decision. */
const ROWS_A_TERM = 4;
/** Gauss-Newton rounds, after a plain regression that starts them off. */
const ROUNDS = 3;
/** Rows deep in the money say little of the distance, and keep it as it was with this much of the boundary's weight. */
const DAMPING = 0.5;

/** Fits the value of waiting, which is that of continuing less the gain, at one date. It takes heap space. */
export class WaitingFitter {
  private readonly regression: Regression;
  /** The path of each row: those where exercise might be right. */
  private readonly paths: Int32Array;
  private count = 0;
  private readonly features: Float64Array[];
  private readonly scaled: Float64Array[];
  private readonly margin: Float64Array;
  /** By holder: the root of its own margin. */
  private readonly roots: Float64Array[];
  /** By holder: what waiting turned out to be worth, the fitted distance, and the distance that a round aims at. */
  private readonly observed: Float64Array[];
  private readonly distances: Float64Array[];
  private readonly targets: Float64Array[];
  /** How near each row is to the boundary, and its weight in the next round. */
  private readonly nearness: Float64Array;
  private readonly weights: Float64Array;
  private readonly fitted: Float64Array;

  /** Any snapshot gives the shape of all. */
  constructor({ features, discount }: Snapshot, form: Form, holders: number) {
    const columns = (length: number): Float64Array[] => Array.from({ length }, () => new Float64Array(discount.length));
    this.regression = new Regression(features.length, (scaled) => waitingTerms(form, scaled), holders);
    this.paths = new Int32Array(discount.length);
    [this.features, this.scaled] = [columns(features.length), columns(features.length)];
    [this.roots, this.observed, this.distances, this.targets] = [0, 1, 2, 3].map(() => columns(holders));
    [this.margin, this.nearness, this.weights, this.fitted] = columns(4);
  }

  /** Fits a date, and lets each holder's `values` follow the decision. It writes the first's distances into `byPath`. */
  decide(
    date: Snapshot,
    values: readonly Float64Array[],
    periods: readonly number[],
    byPath: Float64Array,
    like?: Decision | null,
  ): Decision | null {
    const { regression, paths, distances } = this;
    const count = this.fillRows(date, values, periods);
    if (count < ROWS_A_TERM * regression.size && !like) return null;
    const rows = { count, variables: this.scaled };
    const holders = values.length;

    let scalings = like?.scalings ?? this.start(holders);
    let coefficients = like?.coefficients ?? [];
    if (like) {
      this.nearness.fill(1);
      this.scale(scalings);
      regression.predict(rows, coefficients, distances);
    }
    for (let round = 0; round < ROUNDS; round++) {
      this.weigh();
      this.linearise(holders);
      if (!like && round < 2) scalings = this.scale(this.features.map((each) => scalingOf(each, this.nearness, count)));
      coefficients = regression.fit(rows, this.targets.slice(0, holders), this.weights);
      regression.predict(rows, coefficients, distances);
    }

    for (let row = 0; row < count; row++) byPath[paths[row]] = distances[0][row];
    const [gain] = date.features;
    for (const [holder, value] of values.entries()) {
      for (let row = 0; row < count; row++) {
        if (!(distances[holder][row] < 0)) continue;
        const path = paths[row];
        value[path] = gain[path] * date.discount[path];
      }
    }
    return { scalings, coefficients, periods, ...this.weigh() };
  }

  private fillRows(
    { features, margin, discount }: Snapshot,
    values: readonly Float64Array[],
    periods: readonly number[],
  ): number {
    const { paths } = this;
    let count = 0;
    for (let path = 0; path < margin.length; path++) {
      paths[count] = path;
      count += +(margin[path] > 0) & +(discount[path] > 0);
    }
    const owns = [...this.features, this.margin];
    for (const [i, all] of [...features, margin].entries()) {
      const own = owns[i];
      for (let row = 0; row < count; row++) own[row] = all[paths[row]];
    }
    const [gain] = this.features;
    for (const [holder, value] of values.entries()) {
      const [observed, root, own] = [this.observed[holder], this.roots[holder], this.margin];
      for (let row = 0; row < count; row++) {
        observed[row] = value[paths[row]] / discount[paths[row]] - gain[row];
        root[row] = Math.sqrt(Math.min(periods[holder] * own[row], gain[row]));
      }
    }
    this.count = count;
    return count;
  }

  private scale(scalings: readonly Scaling[]): readonly Scaling[] {
    for (const [i, each] of scalings.entries()) applyScaling(each, this.features[i], this.count, this.scaled[i]);
    return scalings;
  }

  /** First distances, from a plain regression in which the deepest rows are kept from dominating. */
  private start(holders: number): readonly Scaling[] {
    const { count, nearness, regression } = this;
    const [gain] = this.features;
    let total = 0;
    for (let row = 0; row < count; row++) total += gain[row];
    for (let row = 0; row < count; row++) nearness[row] = 1 / (gain[row] + (3 * total) / count);
    const scalings = this.scale(this.features.map((each) => scalingOf(each, nearness, count)));
    const rows = { count, variables: this.scaled };
    regression.predict(rows, regression.fit(rows, this.observed.slice(0, holders), nearness), this.distances);
    for (let holder = 0; holder < holders; holder++) {
      const [own, root] = [this.distances[holder], this.roots[holder]];
      for (let row = 0; row < count; row++) own[row] = distanceAt(own[row], root[row]);
    }
    return scalings;
  }

  /** Sets the rows' nearness, so that an error counts by its chance of turning one of the first holder's decisions. */
  private weigh(): Pick<Decision, "noise" | "near" | "window"> {
    const { count, nearness, fitted } = this;
    const [[observed], [distance], [root]] = [this.observed, this.distances, this.roots];
    const link = { value: 0, slope: 0 };
    let [total, squares, exercising, gained, depth] = [0, 0, 0, 0, 0];
    for (let row = 0; row < count; row++) {
      waitingAt(distance[row], root[row], link);
      fitted[row] = link.value;
      const weight = nearness[row] || 1e-100;
      total += weight * weight;
      squares += (weight * (observed[row] - link.value)) ** 2;
      if (!(link.value < 0)) continue;
      exercising += weight;
      gained -= weight * link.value;
      depth += weight * Math.min(-distance[row], root[row]);
    }
    const noise = Math.sqrt(squares / total) || 0;
    const near = Math.max(gained / exercising || 0, noise / 2, 1e-100);
    for (let row = 0; row < count; row++) nearness[row] = near / (near + Math.abs(fitted[row]));
    return { noise, near, window: depth / exercising || Math.sqrt(near) };
  }

  /** Sets the targets and weights of a round. All holders share the first's weights, and so one matrix. */
  private linearise(holders: number): void {
    const { count, weights, nearness } = this;
    const link = { value: 0, slope: 0 };
    for (let holder = 0; holder < holders; holder++) {
      const [observed, distance, target] = [this.observed[holder], this.distances[holder], this.targets[holder]];
      const root = this.roots[holder];
      for (let row = 0; row < count; row++) {
        waitingAt(distance[row], root[row], link);
        const steepness = link.slope * link.slope + (DAMPING * root[row]) ** 2;
        target[row] = distance[row] + (link.slope * (observed[row] - link.value)) / steepness;
        if (holder === 0) weights[row] = nearness[row] * Math.sqrt(steepness);
      }
    }
  }
}
