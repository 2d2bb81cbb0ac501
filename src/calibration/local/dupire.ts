import { type Row, SUPPORT } from "./splines.js";
import type { CellMeans, Stencil } from "./stencils.js";

/** Three diagonals, with each node's entries side by side: for the node below, itself, and the node above. */
export type Tridiagonal = Float64Array;

/** What a step leaves for the way back. */
export type StepRecord = Readonly<Record<"factors" | "inverse" | "volatility" | "rate", Float64Array>>;

/** D and M such that D c = M c″ to fourth order: Numerov's compact scheme, on uneven nodes. */
export function compactScheme(nodes: readonly number[]): [Tridiagonal, Tridiagonal] {
  const [difference, mass] = [new Float64Array(3 * nodes.length), new Float64Array(3 * nodes.length)];
  for (let j = 1; j < nodes.length - 1; j++) {
    const [down, up] = [nodes[j] - nodes[j - 1], nodes[j + 1] - nodes[j]];
    const [below, above] = [(down + up - (up * up) / down) / 12, (down + up - (down * down) / up) / 12];
    difference.set([1 / down, -1 / down - 1 / up, 1 / up], 3 * j);
    mass.set([below, (down + up) / 2 - below - above, above], 3 * j);
  }
  return [difference, mass];
}

/**
 * Dupire's forward equation, ∂c/∂t = a c″ with a = ½ σ² x², for calls c on strikes x, both over the forward. It holds
 * their time values, which keep their precision in both tails, and the derivatives of those by `width` parameters.
 */
export class Dupire {
  private values: Float64Array;
  /** By node, and within it by parameter. */
  private tangents: Float64Array;
  private spare: Float64Array;
  private readonly middle: number;
  private readonly difference: Tridiagonal;
  private readonly mass: Tridiagonal;
  /** The step's matrix, factorised: the entry below, the pivot's inverse, and the entry above over the pivot. */
  private readonly factors: Tridiagonal;
  private readonly volatility: Float64Array;
  private readonly inverse: Float64Array;
  /** ∂c/∂t over the step. */
  private readonly rate: Float64Array;

  constructor(
    private readonly nodes: readonly number[],
    private readonly width: number,
  ) {
    const zeros = (each: number): Float64Array => new Float64Array(nodes.length * each);
    [this.values, this.volatility, this.inverse, this.rate] = [1, 1, 1, 1].map(zeros);
    [this.tangents, this.spare, this.factors] = [width, width, 3].map(zeros);
    [this.difference, this.mass] = compactScheme(nodes);
    this.middle = nodes.indexOf(1);
    // With this at the payoff's kink, the scheme starts from a density that is all on one node.
    this.values[this.middle] = (nodes[this.middle + 1] - nodes[this.middle - 1]) / 24;
  }

  /** One step of Crank and Nicolson: (M / a − ½ dt D) ∂c/∂t = D c. */
  step(dt: number, means: CellMeans, row: Row): void {
    const { values, rate, difference, factors } = this;
    const last = values.length - 1;
    this.factorise(dt, means, row);
    for (let j = 1, at = 3; j < last; j++, at += 3) {
      const bend = difference[at] * values[j - 1] + difference[at + 1] * values[j] + difference[at + 2] * values[j + 1];
      rate[j] = (bend + (j === this.middle ? 1 : 0) - factors[at] * rate[j - 1]) * factors[at + 1];
    }
    for (let j = last - 1; j > 0; j--) {
      rate[j] -= factors[3 * j + 2] * rate[j + 1];
      values[j] += dt * rate[j];
    }
    if (this.width === 0) return;
    this.seedTangents(means, row);
    this.stepTangents(dt, row.parametersSoFar);
  }

  record(): StepRecord {
    const { factors, inverse, volatility, rate } = this;
    return { factors: factors.slice(), inverse: inverse.slice(), volatility: volatility.slice(), rate: rate.slice() };
  }

  /**
   * Adds the last step's share of the second derivatives of the sum that `Reverse` gave these pulls for. They are X + Xᵀ,
   * where X has a row for each spot's volatility and a column for each parameter. A step is linear but for ∂c/∂t over a.
   */
  addBends(means: CellMeans, { firsts, slopes, parametersSoFar }: Row, pulls: Float64Array, x: Float64Array[]): void {
    const { spare: rates, width, rate, volatility } = this;
    for (let k = 0; k < means.length; k++) {
      const j = means.node[k];
      const spot = means.spot[k];
      const scale = (1.5 * means.weight[k] * rate[j]) / volatility[j];
      for (let s = 0; s < SUPPORT; s++) rates[j * width + firsts[spot] + s] -= scale * slopes[spot * SUPPORT + s];
    }
    for (let k = 0; k < means.length; k++) {
      const row = x[means.spot[k]];
      const scale = means.weight[k] * pulls[means.node[k]];
      for (let p = 0, at = means.node[k] * width; p < parametersSoFar; p++, at++) row[p] += scale * rates[at];
    }
  }

  /** A cash dividend shifts the strike: each node takes `ratio` times what was at its stencil. */
  payDividend(ratio: number, stencils: readonly Stencil[]): void {
    const { tangents, spare, width } = this;
    this.values = Float64Array.from(stencils, (stencil) => ratio * this.valueAt(stencil));
    if (width === 0) return;
    for (const [j, stencil] of stencils.entries())
      this.addTangents(stencil, ratio, spare.subarray(j * width, (j + 1) * width).fill(0));
    [this.tangents, this.spare] = [spare, tangents];
  }

  valueAt({ first, weights }: Stencil): number {
    return weights.reduce((sum, weight, k) => sum + weight * this.values[first + k], 0);
  }

  /** Adds a multiple of the derivatives at a stencil, by as many parameters as `sum` has room for. */
  addTangents({ first, weights }: Stencil, scale: number, sum: Float64Array): void {
    const { tangents, width } = this;
    for (let k = 0; k < weights.length; k++) {
      const weight = scale * weights[k];
      for (let p = 0, at = (first + k) * width; p < sum.length; p++, at++) sum[p] += weight * tangents[at];
    }
  }

  private factorise(dt: number, means: CellMeans, { volatilities }: Row): void {
    const { nodes, volatility, inverse, mass, difference, factors } = this;
    const last = nodes.length - 1;
    volatility.fill(0);
    for (let k = 0; k < means.length; k++) volatility[means.node[k]] += means.weight[k] * volatilities[means.spot[k]];
    for (let j = 1; j < last; j++) inverse[j] = 2 / (volatility[j] * volatility[j] * nodes[j] * nodes[j]);
    for (let j = 1, at = 3; j < last; j++, at += 3) {
      factors[at] = mass[at] * inverse[j - 1] - (dt / 2) * difference[at];
      factors[at + 1] = 1 / (mass[at + 1] * inverse[j] - (dt / 2) * difference[at + 1] - factors[at] * factors[at - 1]);
      factors[at + 2] = (mass[at + 2] * inverse[j + 1] - (dt / 2) * difference[at + 2]) * factors[at + 1];
    }
  }

  /** Puts in `spare` what the parameters add to the right-hand side in this step: M (c″ δa / a). */
  private seedTangents(means: CellMeans, { firsts, slopes }: Row): void {
    const { spare, width, mass, rate, inverse, volatility } = this;
    spare.fill(0);
    for (let k = 0; k < means.length; k++) {
      const j = means.node[k];
      const spot = means.spot[k];
      const source = (2 * means.weight[k] * rate[j] * inverse[j]) / volatility[j];
      for (let s = 0, at = j * width + firsts[spot]; s < SUPPORT; s++, at++) {
        const seed = source * slopes[spot * SUPPORT + s];
        spare[at - width] += mass[3 * j - 1] * seed;
        spare[at] += mass[3 * j + 1] * seed;
        spare[at + width] += mass[3 * j + 3] * seed;
      }
    }
  }

  /** The same solve as for the values, for each of the parameters that have had an effect so far. */
  private stepTangents(dt: number, count: number): void {
    const { tangents, spare: rates, width, difference, factors } = this;
    const last = this.nodes.length - 1;
    for (let j = 1; j < last; j++) {
      const below = difference[3 * j];
      const own = difference[3 * j + 1];
      const above = difference[3 * j + 2];
      const lower = factors[3 * j];
      const pivot = factors[3 * j + 1];
      for (let at = j * width, end = at + count; at < end; at++) {
        const bend = below * tangents[at - width] + own * tangents[at] + above * tangents[at + width];
        rates[at] = (rates[at] + bend - lower * rates[at - width]) * pivot;
      }
    }
    for (let j = last - 1; j > 0; j--) {
      const upper = factors[3 * j + 2];
      for (let at = j * width, end = at + count; at < end; at++) {
        const rate = rates[at] - upper * rates[at + width];
        rates[at] = rate;
        tangents[at] += dt * rate;
      }
    }
  }
}
