import { INSTANT } from "../../market/calendar.js";
import type { Forwards } from "../forwards.js";
import type { Model } from "../model.js";
import { byExpiry, type Option } from "../options.js";
import { Dupire } from "./dupire.js";
import type { LocalLayout } from "./layout.js";
import { roughnessOf, SUPPORT, splinesOf } from "./splines.js";
import { interpolation, type Stencil } from "./stencils.js";

interface Step {
  readonly dt: number;
  /** In the middle of the step. */
  readonly forward: number;
  readonly period: number;
  /** Those at its end. */
  readonly dividends: readonly { ratio: number; stencils: Stencil[] }[];
  /** The places of the options that expire at its end. */
  readonly expiring: readonly number[];
}

/** The lowest node has what the mean price gains where a dividend stops at 0. A call has that gain, and a put not. */
const GAIN: Stencil = { first: 0, weights: [1] };

function stepsOf({ mesh, periods }: LocalLayout, options: readonly Option[], forwards: Forwards): Step[] {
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
      forward: forwards.forward(middle),
      period: periods.findIndex((period, k) => period.end > middle || k === periods.length - 1),
      dividends: forwards.cashDividends.filter(isWithin).map(({ ratio }) => ({
        ratio,
        stencils: mesh.nodes.map((node) => interpolation(mesh.nodes, 1 + (node - 1) / ratio)),
      })),
      expiring: expiries.filter(isWithin).flatMap(({ places }) => places),
    };
  });
}

/** Local volatility. Its numbers are the volatilities at the layout's spots, a period at a time. */
export function localModel(layout: LocalLayout, options: readonly Option[], forwards: Forwards): Model {
  const { mesh, spots } = layout;
  const steps = stepsOf(layout, options, forwards);
  const rowsOf = splinesOf(layout);
  const strikes = options.map(({ moneyness }) => interpolation(mesh.nodes, moneyness));
  const puts = new Set(layout.puts);

  function sweep(parameters: readonly number[], width: number): ReturnType<Model["linearise"]> {
    const rows = rowsOf(parameters);
    const equation = new Dupire(mesh.nodes, spots, width);
    const values = new Float64Array(options.length);
    const jacobian = new Array<Float64Array>(options.length);
    for (const { dt, forward, period, dividends, expiring } of steps) {
      equation.step(dt, forward, rows[period]);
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

  return {
    penalties: roughnessOf(layout),
    values: (parameters) => sweep(parameters, 0).values,
    linearise: (parameters) => sweep(parameters, parameters.length),
    numbers: (parameters) => rowsOf(parameters).flatMap(({ volatilities }) => [...volatilities]),
    pullBack(parameters, gradient) {
      const sum = new Float64Array(parameters.length);
      for (const [period, { firsts, slopes }] of rowsOf(parameters).entries())
        for (let spot = 0; spot < spots.length; spot++)
          for (let k = 0; k < SUPPORT; k++)
            sum[firsts[spot] + k] += gradient[period * spots.length + spot] * slopes[spot * SUPPORT + k];
      return sum;
    },
  };
}
