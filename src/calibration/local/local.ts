import { INSTANT } from "../../market/calendar.js";
import type { Forwards } from "../forwards.js";
import { addScaled, type Triangle, triangle } from "../linear.js";
import type { Model, Tape } from "../model.js";
import { byExpiry, type Option } from "../options.js";
import { Dupire, type StepRecord } from "./dupire.js";
import type { LocalLayout } from "./layout.js";
import { Reverse } from "./reverse.js";
import { type Row, roughnessOf, SUPPORT, splinesOf } from "./splines.js";
import { CellMeans, interpolation, type Stencil } from "./stencils.js";

interface Step {
  readonly dt: number;
  /** On the forward in the middle of the step. */
  readonly means: CellMeans;
  readonly period: number;
  /** Those at its end. */
  readonly dividends: readonly { ratio: number; stencils: Stencil[] }[];
  /** The places of the options that expire at its end. */
  readonly expiring: readonly number[];
}

/** The lowest node has what the mean price gains where a dividend stops at 0. A call has that gain, and a put not. */
const GAIN: Stencil = { first: 0, weights: [1] };

function stepsOf({ mesh, periods, spots }: LocalLayout, options: readonly Option[], forwards: Forwards): Step[] {
  const expiries = byExpiry(options);
  const last = expiries[expiries.length - 1].time;
  const ends = [...mesh.times, ...forwards.dividendTimes, ...expiries.map(({ time }) => time)]
    .filter((time) => time <= last + INSTANT)
    .sort((a, b) => a - b)
    .filter((time, i, all) => i === all.length - 1 || all[i + 1] - time > INSTANT);
  return ends.map((end, i) => {
    const start = ends[i - 1] ?? 0;
    const middle = (start + end) / 2;
    const isWithin = ({ time }: { time: number }): boolean => time > start && time <= end;
    return {
      dt: end - start,
      means: new CellMeans(mesh.nodes, spots, forwards.forward(middle)),
      period: periods.findIndex((period, k) => period.end > middle || k === periods.length - 1),
      dividends: forwards.cashDividends.filter(isWithin).map(({ ratio }) => ({
        ratio,
        stencils: mesh.nodes.map((node) => interpolation(mesh.nodes, 1 + (node - 1) / ratio)),
      })),
      expiring: expiries.filter(isWithin).flatMap(({ places }) => places),
    };
  });
}

/** Turns a gradient by the rows' volatilities into one by the parameters. */
function pulledBack(rows: readonly Row[], gradient: ArrayLike<number>): Float64Array {
  const sum = new Float64Array(rows[rows.length - 1].parametersSoFar);
  for (const [period, { firsts, slopes }] of rows.entries())
    for (let spot = 0; spot < firsts.length; spot++)
      for (let k = 0; k < SUPPORT; k++)
        sum[firsts[spot] + k] += gradient[period * firsts.length + spot] * slopes[spot * SUPPORT + k];
  return sum;
}

/** Second derivatives by the parameters, from each period's X of `addBends` and the gradient by the volatilities. */
function hessianOf(rows: readonly Row[], xs: readonly Float64Array[][], gradient: Float64Array): Triangle {
  const size = rows[rows.length - 1].parametersSoFar;
  const half = Array.from({ length: size }, () => new Float64Array(size));
  for (const [period, { firsts, slopes, bends }] of rows.entries())
    for (const [spot, x] of xs[period].entries()) {
      const own = (gradient[period * firsts.length + spot] * bends[spot]) / 2;
      for (let k = 0; k < SUPPORT; k++) x[firsts[spot] + k] += own * slopes[spot * SUPPORT + k];
      for (let k = 0; k < SUPPORT; k++) addScaled(half[firsts[spot] + k], slopes[spot * SUPPORT + k], x);
    }
  const sum = triangle(size);
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) sum[i][j] = half[i][j] + half[j][i];
  return sum;
}

/** Local volatility. Its numbers are the volatilities at the layout's spots, a period at a time. */
export function localModel(layout: LocalLayout, options: readonly Option[], forwards: Forwards): Model {
  const { mesh, spots } = layout;
  const steps = stepsOf(layout, options, forwards);
  const rowsOf = splinesOf(layout);
  const strikes = options.map(({ moneyness }) => interpolation(mesh.nodes, moneyness));
  const puts = new Set(layout.puts);

  function sweep(
    rows: readonly Row[],
    width: number,
    afterStep?: (equation: Dupire, step: number) => void,
  ): ReturnType<Model["linearise"]> {
    const equation = new Dupire(mesh.nodes, width);
    const values = new Float64Array(options.length);
    const jacobian = new Array<Float64Array>(options.length);
    for (const [step, { dt, means, period, dividends, expiring }] of steps.entries()) {
      equation.step(dt, means, rows[period]);
      afterStep?.(equation, step);
      for (const { ratio, stencils } of dividends) equation.payDividend(ratio, stencils);
      for (const place of expiring) {
        const isPut = puts.has(options[place].index);
        values[place] = equation.valueAt(strikes[place]) - (isPut ? equation.valueAt(GAIN) : 0);
        if (width === 0) continue;
        jacobian[place] = new Float64Array(rows[period].parametersSoFar);
        equation.addTangents(strikes[place], 1, jacobian[place]);
        if (isPut) equation.addTangents(GAIN, -1, jacobian[place]);
      }
    }
    return { values, jacobian };
  }

  /** For a weighted sum of the time values: each step's pulls, and the gradient by the rows' volatilities. */
  function sweepBack(records: readonly StepRecord[], weights: readonly number[]): [Float64Array[], Float64Array] {
    const reverse = new Reverse(mesh.nodes);
    const pulls = new Array<Float64Array>(steps.length);
    const gradient = new Float64Array(layout.periods.length * spots.length);
    for (let step = steps.length - 1; step >= 0; step--) {
      const { dt, means, period, dividends, expiring } = steps[step];
      for (const place of expiring) {
        reverse.add(strikes[place], weights[place]);
        if (puts.has(options[place].index)) reverse.add(GAIN, -weights[place]);
      }
      for (const { ratio, stencils } of dividends.toReversed()) reverse.undoDividend(ratio, stencils);
      const [own, { rate }] = [reverse.undoStep(dt, records[step]), records[step]];
      for (let k = 0, first = period * spots.length; k < means.length; k++)
        gradient[first + means.spot[k]] += means.weight[k] * own[means.node[k]] * rate[means.node[k]];
      pulls[step] = own;
    }
    return [pulls, gradient];
  }

  function tape(parameters: readonly number[]): Tape {
    const rows = rowsOf(parameters);
    const records: StepRecord[] = [];
    return {
      values: sweep(rows, 0, (equation) => records.push(equation.record())).values,
      gradient: (weights) => pulledBack(rows, sweepBack(records, weights)[1]),
      hessian(weights) {
        const [pulls, gradient] = sweepBack(records, weights);
        const xs = rows.map(({ parametersSoFar }) => spots.map(() => new Float64Array(parametersSoFar)));
        const { jacobian } = sweep(rows, parameters.length, (equation, step) => {
          const { means, period } = steps[step];
          equation.addBends(means, rows[period], pulls[step], xs[period]);
        });
        return { hessian: hessianOf(rows, xs, gradient), jacobian };
      },
    };
  }

  return {
    penalties: roughnessOf(layout),
    values: (parameters) => sweep(rowsOf(parameters), 0).values,
    linearise: (parameters) => sweep(rowsOf(parameters), parameters.length),
    tape,
    numbers: (parameters) => rowsOf(parameters).flatMap(({ volatilities }) => [...volatilities]),
    pullBack: (parameters, gradient) => pulledBack(rowsOf(parameters), gradient),
  };
}
