import { byExpiry, deviationOf, type Option, volatilityNear } from "../options.js";
import { type Mesh, meshOf } from "./mesh.js";

/**
 * A span of time, up to an expiry, in which the local volatility is one curve in the price: a cubic spline in
 * asinh(ln(price / centre) / deviation), flat beyond its ends. Knots are then closest where the paths are.
 */
export interface Period {
  readonly end: number;
  readonly centre: number;
  readonly deviation: number;
  /** The spline's ends, in knots from the centre. It has a parameter for each knot, and one more at either end. */
  readonly low: number;
  readonly high: number;
}

/** All that is chosen once from the quotes, and then held so that the fit moves smoothly with them. */
export interface LocalLayout {
  readonly model: "local";
  readonly periods: readonly Period[];
  /** Between knots. */
  readonly spacing: number;
  /** The fitted grid's prices. */
  readonly spots: readonly number[];
  readonly mesh: Mesh;
  /** The quotes that are fitted as puts. It matters if a cash dividend can exceed the price, which breaks parity. */
  readonly puts: readonly number[];
}

const MOST = { periods: 40, parameters: 450, spots: 80 };
const KNOT_SPACING = 0.3;
const SPOT_SPACING = 0.14;
/** In deviations. A spline spans the least, and up to the most where other expiries have strikes that far out. */
const REACH = { least: 0.5, most: 3 };

export const sizeOf = ({ low, high }: Period): number => high - low + 3;

export const priceAt = ({ centre, deviation }: Pick<Period, "centre" | "deviation">, coordinate: number): number =>
  centre * Math.exp(deviation * Math.sinh(coordinate));

export const coordinateOf = ({ centre, deviation }: Pick<Period, "centre" | "deviation">, price: number): number =>
  Math.asinh(Math.log(price / centre) / deviation);

/** The options of each period. If there are too many expiries, the closest share one. */
export function groupsOf(options: readonly Option[]): Option[][] {
  const groups = byExpiry(options).map(({ places }) => places.map((place) => options[place]));
  while (groups.length > MOST.periods) {
    const spans = groups.slice(1).map(([{ time }], i) => time / (groups[i - 1]?.[0].time ?? 0));
    const shortest = spans.indexOf(Math.min(...spans));
    groups.splice(shortest, 2, [...groups[shortest + 1], ...groups[shortest]]);
  }
  return groups;
}

const extent = (values: readonly number[]): number[] => [Math.min(...values), Math.max(...values)];

function spotsOf(periods: readonly Period[], spacing: number, spot: number): number[] {
  const scale = { centre: spot, deviation: Math.min(...periods.map(({ deviation }) => deviation)) };
  const ends = periods.flatMap((period) => [period.low, period.high].map((knot) => priceAt(period, knot * spacing)));
  const [from, to] = extent(ends).map((price) => coordinateOf(scale, Math.min(Math.max(price, spot / 1e6), 1e15)));
  const cells = Math.min(Math.ceil((to - from) / SPOT_SPACING), MOST.spots - 1);
  const spots = Array.from({ length: cells + 1 }, (_, i) => priceAt(scale, from + ((to - from) * i) / (cells || 1)));
  return [...new Set(spots.map((price) => Number(price.toPrecision(7))))];
}

/** `groups` have the options with a weight, each led by one of its last expiry. The mesh must price all `options`. */
export function localLayout(
  groups: readonly Option[][],
  options: readonly Option[],
  spot: number,
  hasCashDividends: boolean,
): LocalLayout {
  const strikes = extent(groups.flat().map(({ strike }) => strike));
  const spans = groups.map((group, i) => {
    const [{ time, forward }] = group;
    const centre = Math.sqrt(forward * (groups[i - 1]?.[0].forward ?? spot));
    const scale = { centre, deviation: deviationOf({ ...group[0], volatility: volatilityNear(group, forward) }) };
    const [least, most] = [Math.asinh(REACH.least), Math.asinh(REACH.most)];
    const others = strikes.map((strike) => Math.min(Math.max(coordinateOf(scale, strike), -most), most));
    const [from, to] = extent([-least, least, ...others, ...group.map(({ strike }) => coordinateOf(scale, strike))]);
    return { end: time, ...scale, from, to };
  });
  const width = spans.reduce((sum, { from, to }) => sum + to - from, 0);
  const spacing = Math.max(KNOT_SPACING, width / (MOST.parameters - 4 * spans.length));
  const periods = spans.map(({ from, to, ...span }) => ({
    ...span,
    low: Math.floor(from / spacing),
    high: Math.ceil(to / spacing),
  }));
  return {
    model: "local",
    periods,
    spacing,
    spots: spotsOf(periods, spacing, spot),
    mesh: meshOf(options, Math.min(...periods.map(({ deviation }) => deviation)), hasCashDividends),
    puts: options.flatMap(({ index, moneyness }) => (moneyness < 1 ? index : [])),
  };
}
