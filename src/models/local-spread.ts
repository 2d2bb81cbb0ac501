import { INSTANT } from "../market/calendar.js";
import { accrued } from "../market/curve.js";
import type { LocalVolatility } from "../market/market.js";
import { rowAt, valueAt } from "./surface.js";

// Roughly where the paths under a local surface will be, without simulating them.

/** However large a cash dividend is, it leaves this share of a price, or that of its deviation. */
const LEFT = { ofPrice: 0.05, ofDeviation: 0.8 };
const SLICES = 16;
/** A factor from the spot, which keeps logs finite whatever the curves and dividends. */
const FARTHEST = 1e50;

/** By step, from today: a typical price halfway through it, and the deviation of the log price at its end. */
export function followForward({ times, spots, mesh }: LocalVolatility, ends: readonly number[]) {
  const surface = { times, spots, values: mesh.values };
  const held = (price: number): number => Math.min(Math.max(price, mesh.spot / FARTHEST), mesh.spot * FARTHEST);
  const [prices, deviations] = [[mesh.spot], [0]];
  for (let step = 1, paid = 0, price = mesh.spot, deviation = 0; step < ends.length; step++) {
    const [from, to] = [ends[step - 1], ends[step]];
    for (; mesh.dividends[paid]?.time <= from + INSTANT; paid++) {
      const { amount, proportion } = mesh.dividends[paid];
      // Cash spreads the log prices that it leaves, and spares the highest paths.
      const left = Math.max(1 - amount / price, LEFT.ofPrice, Math.min(LEFT.ofDeviation * deviation, 1));
      price = held(price * left * (1 - proportion));
      deviation /= left;
    }
    const halfGrowth = Math.exp((accrued(mesh.rate, from, to) - accrued(mesh.dividendYield, from, to)) / 2);
    prices.push(held(price * halfGrowth));
    price = held(prices[step] * halfGrowth);
    deviation = Math.sqrt(deviation ** 2 + valueAt(surface, (from + to) / 2, prices[step]) ** 2 * (to - from));
    deviations.push(deviation);
  }
  return { prices, deviations };
}

/** The same for a few equal slices of the time to an expiry. Each has the time at its middle. */
export function slicesOf(surface: LocalVolatility, expiry: number) {
  const dt = expiry / SLICES;
  const ends = Array.from({ length: SLICES + 1 }, (_, slice) => slice * dt);
  const { prices, deviations } = followForward(surface, ends);
  return ends
    .slice(1)
    .map((end, i) => ({ time: end - dt / 2, dt, price: prices[i + 1], deviation: deviations[i + 1] }));
}

/** At most, how many times the paths' usual volatility is that of the quietest price within two deviations of them. */
export function contrastOf(surface: LocalVolatility, expiry: number): number {
  const { times, spots, mesh } = surface;
  const planned = { times, spots, values: mesh.values };
  const contrasts = slicesOf(surface, expiry).map(({ time, dt, price, deviation }) => {
    const [low, high] = [-2, 2].map((count) => price * Math.exp(count * deviation));
    const within = rowAt(planned, time).filter((_, node) => spots[node] > low && spots[node] < high);
    const least = Math.min(valueAt(planned, time, low), valueAt(planned, time, high), ...within);
    return deviation / Math.sqrt(time + dt / 2) / least || 1;
  });
  return Math.max(...contrasts);
}
