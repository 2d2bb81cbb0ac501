import { heap } from "../compiler/heap.js";
import type { Basis } from "../schema/simulation.js";
import { checkpoint } from "../simulation/interruption.js";
import type { Snapshot } from "./history.js";
import { Regression, type Rows } from "./regression.js";
import type { Decision, Rule } from "./rule.js";

/** With fewer candidates for each basis function than this, a date is left without a decision. */
const ROWS_A_TERM = 8;
/** The knee, in mean gains. */
const KNEE = 3;

/** Maps the first `count` values onto [−1, 1] in place. Values that differ only by rounding all go to 0. */
function standardise(values: Float64Array, count: number): { scale: number; shift: number } {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < count; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  const scale = high - low > 1e-6 * Math.abs(high) ? 2 / (high - low) : 0;
  const shift = (-scale * (high + low)) / 2;
  for (let i = 0; i < count; i++) values[i] = values[i] * scale + shift;
  return { scale, shift };
}

/** Longstaff and Schwartz's (2001) backward induction, on the value of waiting instead of the value of continuing. */
class Induction {
  /** Each path's deflated cash under the rule so far, and its `hedge` when that cash comes. */
  private readonly cash: Float64Array;
  private readonly hedge: Float64Array;
  /** The path of each row. */
  private readonly paths: Int32Array;
  private readonly rows: Rows;
  private readonly waiting: Float64Array;
  private readonly regression: Regression;

  constructor(expiry: Snapshot, basis: Basis) {
    const column = (): Float64Array => new Float64Array(expiry.gain.length);
    const features = [column(), ...expiry.features.map(column)];
    this.cash = column().map((_, path) => expiry.gain[path] * expiry.deflator[path]);
    this.hedge = Float64Array.from(expiry.hedge);
    this.paths = new Int32Array(expiry.gain.length);
    this.rows = { count: 0, target: column(), noise: column(), features };
    this.waiting = column();
    this.regression = new Regression(basis, features.length);
  }

  /** Fits one date and lets the paths follow it. There is no decision if none of them exercises. */
  decide(date: Snapshot): Decision | undefined {
    const { rows, regression, waiting } = this;
    const knee = this.pickCandidates(date);
    if (rows.count < ROWS_A_TERM * regression.size) return undefined;
    this.fillRows(date, knee);
    const ranges = rows.features.map((feature) => standardise(feature, rows.count));

    const coefficients = regression.fit(rows);
    regression.predict(rows, coefficients, waiting);

    const [scales, shifts] = [ranges.map(({ scale }) => scale), ranges.map(({ shift }) => shift)];
    return this.exercise(date) > 0 ? { knee, scales, shifts, coefficients } : undefined;
  }

  /** Lists the paths that might exercise, and gives the knee for their gains. */
  private pickCandidates({ gain, deflator }: Snapshot): number {
    const { paths } = this;
    let [count, total] = [0, 0];
    for (let path = 0; path < gain.length; path++) {
      paths[count] = path;
      count += +(gain[path] > 0) & +(deflator[path] > 0);
      total += gain[path];
    }
    this.rows.count = count;
    return (KNEE * total) / count;
  }

  private fillRows({ gain, deflator, hedge, features }: Snapshot, knee: number): void {
    const { paths, cash, hedge: finalHedge } = this;
    const {
      count,
      target,
      noise,
      features: [main, ...others],
    } = this.rows;
    for (let row = 0; row < count; row++) {
      const path = paths[row];
      const now = gain[path] * deflator[path];
      const unit = 1 / ((gain[path] + knee) * deflator[path]);
      main[row] = now * unit;
      target[row] = (cash[path] - now) * unit;
      noise[row] = (finalHedge[path] - hedge[path]) * unit;
    }
    for (const [i, other] of others.entries())
      for (let row = 0; row < count; row++) other[row] = features[i][paths[row]];
  }

  private exercise({ gain, deflator, hedge }: Snapshot): number {
    let exercised = 0;
    for (let row = 0; row < this.rows.count; row++) {
      if (!(this.waiting[row] < 0)) continue;
      const path = this.paths[row];
      this.cash[path] = gain[path] * deflator[path];
      this.hedge[path] = hedge[path];
      exercised++;
    }
    return exercised;
  }
}

export function fitRule(history: readonly Snapshot[], basis: Basis): Rule {
  return heap.scope(() => {
    const induction = new Induction(history[history.length - 1], basis);
    const decisions: Record<number, Decision> = {};
    for (const date of history.slice(0, -1).reverse()) {
      checkpoint();
      const decision = induction.decide(date);
      if (decision) decisions[date.step] = decision;
    }
    return { basis, exercisesToday: 0 in decisions, decisions };
  });
}
