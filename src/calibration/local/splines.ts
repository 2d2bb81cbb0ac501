import { Bounds, type Penalty } from "../model.js";
import { type Option, volatilityNear } from "../options.js";
import { coordinateOf, type LocalLayout, priceAt, sizeOf } from "./layout.js";

const VOLATILITY = new Bounds(1e-4, 4.99);

/** What a unit of roughness in the log volatility weighs, as an error in volatility. */
const ROUGHNESS = { bend: 3e-4, slope: 1.5e-4, shapeInTime: 3e-4, levelInTime: 2e-4 };

/** Parameters that one spot's volatility depends on. */
export const SUPPORT = 4;

/** One period's volatilities at the layout's spots. */
export interface Row {
  readonly volatilities: Float64Array;
  /** For each spot, the first parameter that it depends on. */
  readonly firsts: Int32Array;
  /** For each spot, its derivatives by `SUPPORT` parameters from that one. */
  readonly slopes: Float64Array;
  /** For each spot, the second derivative of its bounds' curve over the square of the first. */
  readonly bends: Float64Array;
  /** How many parameters this period and the earlier ones have. */
  readonly parametersSoFar: number;
}

/** Where each period's parameters start, and then their number. */
function offsetsOf({ periods }: LocalLayout): number[] {
  const offsets = [0];
  for (const [i, period] of periods.entries()) offsets.push(offsets[i] + sizeOf(period));
  return offsets;
}

const cubicBasis = (t: number): number[] => {
  const [inner, outer] = [(u: number) => 2 / 3 - u * u + (u * u * u) / 2, (u: number) => (u * u * u) / 6];
  return [outer(1 - t), inner(t), inner(1 - t), outer(t)];
};

/** Gives the rows for any parameters. */
export function splinesOf(layout: LocalLayout): (parameters: readonly number[]) => Row[] {
  const offsets = offsetsOf(layout);
  const bases = layout.periods.map((period, i) =>
    layout.spots.map((spot) => {
      const at = Math.min(Math.max(coordinateOf(period, spot) / layout.spacing, period.low), period.high);
      const knot = Math.min(Math.floor(at), period.high - 1);
      return { first: offsets[i] + knot - period.low, weights: cubicBasis(at - knot) };
    }),
  );
  return (parameters) =>
    bases.map((basis, i) => {
      const volatilities = new Float64Array(basis.length);
      const firsts = new Int32Array(basis.length);
      const slopes = new Float64Array(basis.length * SUPPORT);
      const bends = new Float64Array(basis.length);
      basis.forEach(({ first, weights }, spot) => {
        const level = weights.reduce((sum, weight, k) => sum + weight * parameters[first + k], 0);
        const slope = VOLATILITY.slope(level);
        volatilities[spot] = VOLATILITY.number(level);
        bends[spot] = -Math.tanh(level / 2) / slope;
        firsts[spot] = first;
        for (let k = 0; k < SUPPORT; k++) slopes[spot * SUPPORT + k] = slope * weights[k];
      });
      return { volatilities, firsts, slopes, bends, parametersSoFar: offsets[i + 1] };
    });
}

/** Sums that stand for integrals along each spline: of its bend and slope, and of its change from the one before. */
export function roughnessOf(layout: LocalLayout): Penalty[] {
  const { periods, spacing } = layout;
  const offsets = offsetsOf(layout);
  const penalties: Penalty[] = [];
  const add = (weight: number, order: number, parameters: number[], pattern: number[]): void => {
    const scale = weight * spacing ** (0.5 - order);
    penalties.push({ parameters, coefficients: pattern.map((sign) => sign * scale), target: 0 });
  };
  for (const [i, period] of periods.entries()) {
    for (let at = offsets[i] + 1; at < offsets[i + 1]; at++) {
      add(ROUGHNESS.slope, 1, [at - 1, at], [-1, 1]);
      if (at > offsets[i] + 1) add(ROUGHNESS.bend, 2, [at - 2, at - 1, at], [1, -2, 1]);
      if (i === 0) continue;
      const before = at - offsets[i] + period.low - periods[i - 1].low + offsets[i - 1];
      if (before <= offsets[i - 1] || before >= offsets[i]) continue;
      add(ROUGHNESS.levelInTime, 0, [before, at], [-1, 1]);
      add(ROUGHNESS.shapeInTime, 1, [before - 1, before, at - 1, at], [1, -1, -1, 1]);
    }
  }
  return penalties;
}

/** The implied volatilities, taken as local ones. */
export const localStart = ({ periods, spacing }: LocalLayout, groups: readonly Option[][]): number[] =>
  periods.flatMap((period, i) =>
    Array.from({ length: sizeOf(period) }, (_, k) =>
      VOLATILITY.parameter(volatilityNear(groups[i], priceAt(period, (period.low - 1 + k) * spacing))),
    ),
  );
