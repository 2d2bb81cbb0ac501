import { byExpiry, deviationOf, type Option, volatilityNear } from "../options.js";

/** Where the forward equation is solved. */
export interface Mesh {
  /** Strikes over the forward, increasing. One of them is 1. */
  readonly nodes: readonly number[];
  /** The ends of the time steps. */
  readonly times: readonly number[];
}

/** In the logarithm. Wider cells would turn the compact scheme's weights negative. */
const WIDEST_CELL = 0.3;
const FARTHEST = 25;
/** With cash dividends, the lowest node stands for a price of 0. */
const NEAR_ZERO = 7;
/** In squared deviations. Further out, a thinned mesh's time values can be negative, which leads a fit astray. */
const THIN_DEPTH = 16;

const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** The most squared deviations that an option is out of the money. A tail steepens with it, in strike and in time. */
const depthOf = (options: readonly Option[]): number =>
  Math.max(...options.map((option) => (Math.log(option.moneyness) / deviationOf(option)) ** 2));

function nodesOf(options: readonly Option[], narrowest: number, hasCashDividends: boolean): number[] {
  const growth = clamp(1.5 / depthOf(options), 0.05, 0.1);
  const reaches = options.map((option) => Math.abs(Math.log(option.moneyness)) + 6 * deviationOf(option));
  const reach = Math.min(Math.max(...reaches), FARTHEST);
  const side = (end: number): number[] => {
    const logs: number[] = [];
    for (let at = 0; at < end; logs.push(at)) at += Math.min(growth * Math.hypot(narrowest, at), WIDEST_CELL);
    return logs;
  };
  const below = side(hasCashDividends ? Math.max(reach, NEAR_ZERO) : reach).map((log) => -log);
  return [...below.reverse(), 0, ...side(reach)].map(Math.exp);
}

/** Even in √time, which damps the payoff's kink with no implicit steps. */
function timesOf(options: readonly Option[]): number[] {
  const expiries = byExpiry(options).map(({ time, places }) => {
    const own = places.map((place) => options[place]);
    return { time, depth: depthOf(own), deviation: volatilityNear(own, own[0].forward) * Math.sqrt(time) };
  });
  return expiries.flatMap(({ time, depth, deviation }, i) => {
    const before = expiries[i - 1] ?? { time: 0, deviation: 0 };
    const [from, to] = [Math.sqrt(before.time), Math.sqrt(time)];
    // A day with an event has more of the variance than of the time.
    const share = Math.max(1 - from / to, 1 - before.deviation / deviation);
    const steps = Math.ceil(share * clamp(3 * depth, 20, 72));
    return Array.from({ length: steps }, (_, k) =>
      k + 1 === steps ? time : (from + ((to - from) * (k + 1)) / steps) ** 2,
    );
  });
}

/** `narrowest` is the least deviation at the money. */
export const meshOf = (options: readonly Option[], narrowest: number, hasCashDividends: boolean): Mesh => ({
  nodes: nodesOf(options, narrowest, hasCashDividends),
  times: timesOf(options),
});

/** Every other node and step, at a quarter of the work, if that still prices the options. */
export function thinned({ nodes, times }: Mesh, options: readonly Option[]): Mesh {
  if (depthOf(options) > THIN_DEPTH) return { nodes, times };
  const middle = nodes.indexOf(1);
  return { nodes: nodes.filter((_, j) => (j - middle) % 2 === 0), times: times.filter((_, k) => k % 2 === 1) };
}

/** With a node in the middle of each cell, and each step in two. */
export const refined = ({ nodes, times }: Mesh): Mesh => ({
  nodes: nodes.flatMap((node, j) => (j === 0 ? node : [Math.sqrt(nodes[j - 1] * node), node])),
  times: times.flatMap((time, k) => [((Math.sqrt(times[k - 1] ?? 0) + Math.sqrt(time)) / 2) ** 2, time]),
});
