import { interpolate, polynomial, shifted } from "../graph/expr.js";
import type { LocalVolatility } from "../market/market.js";
import { normalCdf } from "../statistics/normal.js";
import { slicesOf } from "./local-spread.js";
import { tableOf } from "./local-table.js";
import { localSteps, type Model } from "./model.js";
import { overWindows, rowAt, valueAt } from "./surface.js";

/** The share by which a step's typical move may change the volatility. */
const VOLATILITY_CHANGE = 0.08;

/** The series below keep the price a martingale to 1e-7 a step up to this bend, and to rounding at any usual one. */
const MOST_BEND = 0.05;

/** dS/S = σ(t, S) dW */
export function localVolatility(surface: LocalVolatility, spot: number): Model {
  const { times, spots, values } = surface;
  const atSpot = (time: number): number => valueAt(surface, time, spot);

  /** Steps short beside the surface's height and its slopes, where and when the paths are likely to be. */
  function accurateSteps(expiry: number): number {
    let [variance, roughness] = [0, 0];
    for (const { time, dt, price } of slicesOf(surface, expiry)) {
      const row = rowAt(surface, time);
      const deviation = Math.sqrt(variance + valueAt(surface, time, price) ** 2 * dt) || 1e-3;
      const below = spots.map((edge) => normalCdf(Math.log(edge / price) / deviation));
      let squares = below[0] * row[0] ** 2 + (1 - below[row.length - 1]) * row[row.length - 1] ** 2;
      for (let node = 1; node < row.length; node++) {
        const chance = below[node] - below[node - 1];
        const slope =
          ((row[node] - row[node - 1]) * (spots[node] + spots[node - 1])) / 2 / (spots[node] - spots[node - 1]);
        squares += (chance * (row[node] ** 2 + row[node - 1] ** 2)) / 2;
        roughness += chance * slope ** 2 * dt;
      }
      variance += squares * dt;
    }
    return localSteps(variance, Math.max(roughness / VOLATILITY_CHANGE ** 2, 32));
  }

  return {
    nominalVariance: (from, to) => atSpot((from + to) / 2) ** 2 * (to - from),
    vega: {
      level: atSpot(0),
      shifted: (shift) => ({ ...surface, values: values.map((row) => row.map((value) => value + shift)) }),
    },
    accurateSteps,
    // σ² × gamma is smooth, so gamma has a cusp at each node. A step sees its mean over about a deviation either way.
    gammaBlur(dt) {
      const [today, reach] = [atSpot(0), atSpot(0) * Math.sqrt(dt) * spot];
      if (reach === 0) return 0;
      const [[mean]] = overWindows(spots, rowAt(surface, 0), Float64Array.of(spot - reach, spot + reach));
      return Math.abs(1 - (today / mean) ** 2);
    },
    dates: () => times,
    dynamics(tracer, timeline) {
      const table = tableOf(surface, timeline);
      const { cells, rows, rowOf } = table;
      const tables = table.tables.map((entries) => tracer.table(entries));
      return {
        move({ price: z, logPrice }) {
          const y = shifted(
            logPrice(),
            tracer.perStep(({ index }) => -Math.log(rows[rowOf[index]].centre)),
          );
          const ratio = y.div(y.abs().add(tracer.perStep(({ index }) => rows[rowOf[index]].reach)));
          const position = ratio
            .mul(tracer.number(cells / 2))
            .add(tracer.perStep(({ index }) => rowOf[index] * (cells + 1) + cells / 2));
          const [volatility, slope] = interpolate(tables, position);

          // Milstein's step in the log price, less the log of its exponential's mean.
          const deviation = volatility.mul(tracer.perStep(({ dt }) => Math.sqrt(dt)));
          const variance = deviation.squared();
          const bend = volatility
            .mul(slope)
            .mul(tracer.perStep(({ dt }) => dt))
            .clamp(-MOST_BEND, MOST_BEND);
          // variance / (1 − bend) − ln(1 − bend)
          const convexity = polynomial(bend, [variance, ...[1, 1 / 2, 1 / 3].map((term) => variance.add(term)), 1 / 4]);
          const logReturn = deviation.mul(z).add(bend.mul(z.squared()).sub(convexity).mul(0.5));
          return { logReturn, variance, skew: bend.mul(2) };
        },
      };
    },
  };
}
