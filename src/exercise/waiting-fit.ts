import { derivative } from "../graph/differentiate.js";
import { type Expr, expr, select, sum } from "../graph/expr.js";
import { heap } from "../kernel/heap.js";
import { SUM_BYTES, sumAt } from "../kernel/routine.js";
import type { Offer, Snapshot } from "./fitting-paths.js";
import { Regression } from "./regression.js";
import { type Row, Rows } from "./rows.js";
import { type Decision, type Form, linkOf, marginOf, waitingTerms } from "./rule.js";
import { Scaler, type Scaling } from "./scaling.js";

/** With fewer candidates for each basis function than this, a date is left without a decision. */
const ROWS_A_TERM = 4;
/** Gauss-Newton rounds, after a plain regression that starts them off. */
const ROUNDS = 3;
const SUMS = ["total", "squares", "exercising", "gained", "depth"] as const;

/** One party's choice at one date. */
export interface Choice {
  readonly date: Snapshot;
  readonly offer: Offer;
  /** By path, for each holder who may choose: the value of going on, which the decision then replaces where it stops. */
  readonly values: readonly Float64Array[];
  readonly periods: readonly number[];
}

/** Lists the paths where stopping might be right, and gives their number. */
function listCandidates(margin: Float32Array, discount: Float32Array, paths: Int32Array): number {
  let count = 0;
  for (let path = 0; path < margin.length; path++) {
    paths[count] = path;
    count += +(margin[path] > 0) & +(discount[path] > 0);
  }
  return count;
}

/** Copies the listed paths' values, and gives their sum. */
function pick(all: Float32Array | Float64Array, paths: Int32Array, into: Float64Array): number {
  let total = 0;
  for (let row = 0; row < into.length; row++) {
    into[row] = all[paths[row]];
    total += into[row];
  }
  return total;
}

function stop(
  distances: Float64Array,
  paths: Int32Array,
  amount: Float32Array,
  discount: Float32Array,
  values: Float64Array,
): void {
  for (let row = 0; row < distances.length; row++)
    if (distances[row] < 0) values[paths[row]] = amount[paths[row]] * discount[paths[row]];
}

/** Fits what waiting is worth to a party, beyond its offer, at one date. It takes heap space. */
export class WaitingFitter {
  private readonly rows: Rows;
  /** The path of each row: those where stopping might be right. */
  private readonly paths: Int32Array;
  private readonly scaler: Scaler;
  private readonly size: number;
  private readonly columns;
  private readonly cells;
  private readonly formulas;
  private readonly regression: Regression;

  constructor(
    paths: number,
    private readonly form: Form,
    holders: number,
  ) {
    const rows = new Rows(paths);
    this.rows = rows;
    this.paths = new Int32Array(paths + 1);
    this.scaler = new Scaler(rows, form.features.length);
    const termsOf = (row: Row): Expr[] => waitingTerms(form, this.scaler.read(row));
    this.size = waitingTerms(
      form,
      Array.from(form.features, () => expr(0)),
    ).length;

    // By holder: what waiting turned out to be worth, the fitted distance, and the distance that a round aims at.
    const [observed, distances, targets] = [0, 1, 2].map(() => rows.columns(holders));
    const [[offer, margin, discount, weight, fitted], nearness] = [rows.columns(5), this.scaler.weights];
    const [coefficients, periods, near, choice] = [holders * this.size, holders, 1, 2].map((count) =>
      heap.allocate(8 * count),
    );
    const sums = heap.allocate(SUMS.length * SUM_BYTES);
    this.columns = { observed, distances, offer, margin, discount, nearness };
    this.cells = { coefficients, periods, near, choice, sums };

    const link = linkOf(form);
    const marginsOf = (row: Row): Expr[] =>
      row.numbers(periods, holders).map((period) => marginOf(row.at(margin).value, period, row.at(offer).value));
    const predict = (distanceOf: (prediction: Expr, margin: Expr) => Expr) =>
      rows.compile((row) => {
        const [terms, all, margins] = [termsOf(row), row.numbers(coefficients, holders * this.size), marginsOf(row)];
        for (const [holder, column] of distances.entries()) {
          const prediction = sum(terms.map((term, i) => term.mul(all[holder * this.size + i])));
          row.at(column).value = distanceOf(prediction, margins[holder]);
        }
      });
    this.formulas = {
      // At first an option's deepest rows are kept from dominating.
      observe: rows.compile((row) => {
        const [[side, meanOffer], amount] = [row.numbers(choice, 2), row.at(offer).value];
        for (const [holder, column] of observed.entries()) {
          row.at(column).value = row.at(column).value.div(row.at(discount).value).sub(amount).mul(side);
          row.at(targets[holder]).value = row.at(column).value;
        }
        row.at(nearness).value = form.isOption ? expr(1).div(amount.add(meanOffer.mul(3))) : 1;
        row.at(weight).value = row.at(nearness).value;
      }),
      start: predict(link.distance),
      predict: predict((distance) => distance),
      assess: rows.compile((row) => {
        const [distance, [own]] = [row.at(distances[0]).value, marginsOf(row)];
        const [waiting, share] = [link.waiting(distance, own), row.at(nearness).value.max(1e-100)];
        const stopping = select(waiting.lt(0), share, 0);
        const depth = form.isOption ? distance.neg().min(own.sqrt()) : distance.neg();
        const error = row.at(observed[0]).value.sub(waiting).mul(share);
        row.at(fitted).value = waiting;
        row.sums(sums, [share.squared(), error.squared(), stopping, stopping.mul(waiting).neg(), stopping.mul(depth)]);
      }),
      // An error counts by its chance of turning one of the first holder's decisions. All holders share one matrix.
      linearise: rows.compile((row) => {
        const [reach] = row.numbers(near, 1);
        row.at(nearness).value = reach.div(reach.add(row.at(fitted).value.abs()));
        for (const [holder, own] of marginsOf(row).entries()) {
          const distance = row.at(distances[holder]).value;
          const waiting = link.waiting(distance, own);
          const slope = derivative(waiting, distance);
          const steepness = slope.squared().add(link.damping(own));
          row.at(targets[holder]).value = slope
            .mul(row.at(observed[holder]).value.sub(waiting))
            .div(steepness)
            .add(distance);
          if (holder === 0) row.at(weight).value = row.at(nearness).value.mul(steepness.sqrt());
        }
      }),
    };
    this.regression = new Regression(rows, this.size, holders, (row) => ({
      terms: termsOf(row),
      targets: targets.map((column) => row.at(column).value),
      weight: row.at(weight).value,
    }));
  }

  /** Fits a choice, and lets its values follow the decision. It writes the first holder's distances into `byPath`. */
  decide(choice: Choice, byPath?: Float64Array, like?: Decision | null): Decision | null {
    const { rows, paths, scaler, columns, formulas } = this;
    const { date, offer, values, periods } = choice;
    this.fillRows(choice);
    if (rows.count < ROWS_A_TERM * this.size && !like) return null;

    let scalings = like?.scalings ?? this.start();
    let coefficients = like?.coefficients ?? [];
    if (like) {
      rows.view(columns.nearness).fill(1);
      scaler.apply(scalings);
      this.setCoefficients(coefficients);
      formulas.predict();
    }
    for (let round = 0; round < ROUNDS; round++) {
      this.assess();
      formulas.linearise();
      if (!like && round < 2) scalings = scaler.fit(false);
      coefficients = this.setCoefficients(this.regression.fit().slice(0, values.length));
      formulas.predict();
    }

    for (const [holder, value] of values.entries()) {
      const distances = rows.view(columns.distances[holder]);
      stop(distances, paths, offer.amount, date.discount, value);
      if (holder === 0 && byPath) for (let row = 0; row < rows.count; row++) byPath[paths[row]] = distances[row];
    }
    return { scalings, coefficients, periods, ...this.assess() };
  }

  private fillRows({ date: { features, discount }, offer: { side, amount, margin }, values, periods }: Choice): void {
    const { rows, paths, columns } = this;
    rows.count = listCandidates(margin, discount, paths);
    for (const [i, column] of this.scaler.features.entries())
      pick(features[this.form.features[i]], paths, rows.view(column));
    pick(margin, paths, rows.view(columns.margin));
    pick(discount, paths, rows.view(columns.discount));
    for (const [holder, value] of values.entries()) pick(value, paths, rows.view(columns.observed[holder]));
    heap.f64.set([side, pick(amount, paths, rows.view(columns.offer)) / rows.count], this.cells.choice / 8);
    heap.f64.set(periods, this.cells.periods / 8);
    this.formulas.observe();
  }

  private setCoefficients<All extends Decision["coefficients"]>(coefficients: All): All {
    for (const [holder, own] of coefficients.entries())
      heap.f64.set(own, this.cells.coefficients / 8 + holder * this.size);
    return coefficients;
  }

  /** First distances, from a plain regression. */
  private start(): readonly Scaling[] {
    const scalings = this.scaler.fit(true);
    this.setCoefficients(this.regression.fit());
    this.formulas.start();
    return scalings;
  }

  private assess(): Pick<Decision, "noise" | "near" | "window"> {
    const { sums, near: cell } = this.cells;
    heap.view(sums, (SUMS.length * SUM_BYTES) / 8).fill(0);
    this.formulas.assess();
    const [total, squares, exercising, gained, depth] = SUMS.map((_, i) => sumAt(heap.f64, sums + i * SUM_BYTES));
    const noise = Math.sqrt(squares / total) || 0;
    // A script may stop far from its boundary too, which says nothing of how near is near.
    const typical = Math.min(gained / exercising || 0, this.form.isOption ? Infinity : noise);
    const near = Math.max(typical, noise / 2, 1e-100);
    heap.f64[cell / 8] = near;
    return { noise, near, window: this.form.isOption ? depth / exercising || Math.sqrt(near) : near };
  }
}
