import { type Expr, expr, sum } from "../compiler/expr.js";
import type { LocalVolatility } from "../market/market.js";
import { normalCdf } from "../statistics/normal.js";
import { localStep, localSteps } from "./local-step.js";
import type { Model } from "./model.js";

const SLICES = 16;
/** The share by which a step's typical move may change the volatility. */
const VOLATILITY_CHANGE = 0.08;

/** Linear between the points of a grid, and flat outside it. */
function interpolate(grid: readonly number[], x: number, value: (index: number) => number): number {
  const next = grid.findIndex((point) => point > x);
  if (next <= 0) return value(next === 0 ? 0 : grid.length - 1);
  const share = (x - grid[next - 1]) / (grid[next] - grid[next - 1]);
  return value(next - 1) * (1 - share) + value(next) * share;
}

/** dS/S = σ(t, S) dW */
export function localVolatility(surface: LocalVolatility, spot: number): Model {
  const { times, spots, values } = surface;
  const atNode = (time: number, node: number): number => interpolate(times, time, (row) => values[row][node]);
  const atSpot = (time: number): number => interpolate(spots, spot, (node) => atNode(time, node));

  /** Steps short beside the surface's height and its slopes, where and when the paths are likely to be. */
  function accurateSteps(expiry: number): number {
    let [variance, roughness] = [0, 0];
    for (let slice = 0.5; slice < SLICES; slice++) {
      const time = (expiry * slice) / SLICES;
      const row = spots.map((_, node) => atNode(time, node));
      const deviation = Math.sqrt(variance + (atSpot(time) ** 2 * expiry) / SLICES) || 1e-3;
      const below = spots.map((edge) => normalCdf(Math.log(edge / spot) / deviation));
      let squares = below[0] * row[0] ** 2 + (1 - below[row.length - 1]) * row[row.length - 1] ** 2;
      for (let node = 1; node < row.length; node++) {
        const chance = below[node] - below[node - 1];
        const slope =
          ((row[node] - row[node - 1]) * (spots[node] + spots[node - 1])) / 2 / (spots[node] - spots[node - 1]);
        squares += (chance * (row[node] ** 2 + row[node - 1] ** 2)) / 2;
        roughness += (chance * slope ** 2 * expiry) / SLICES;
      }
      variance += (squares * expiry) / SLICES;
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
    dates: () => times,
    dynamics: (tracer) => ({
      move({ price: z, logPrice }) {
        const nodes = spots.map((_, node) =>
          tracer.perStep(({ from, to, dt }) => atNode((from + to) / 2, node) * Math.sqrt(dt)),
        );
        const edges = spots.map((edge) => tracer.number(edge));
        /** σ √dt, as the first node's value plus a ramp for each cell. */
        const deviationAt = (price: Expr): Expr =>
          sum(
            nodes.map((node, i) => {
              if (i === 0) return node;
              const slope = node.sub(nodes[i - 1]).div(edges[i].sub(edges[i - 1]));
              return price
                .clamp(edges[i - 1], edges[i])
                .sub(edges[i - 1])
                .mul(slope);
            }),
          );

        // Differences a step apart stand in for derivatives, which the surface's kinks would hide.
        const price = logPrice().exp();
        const middle = deviationAt(price);
        const reach = middle.mul(Math.sqrt(1.5)).clamp(1e-8, 0.5);
        const [up, down] = [expr(1).add(reach), expr(1).sub(reach)].map((ratio) =>
          deviationAt(price.mul(ratio)).mul(ratio),
        );
        const deviation = up
          .add(down)
          .add(middle.mul(4))
          .mul(1 / 6);
        return localStep(deviation, up.sub(down).div(reach.mul(2)).mul(deviation), deviation.squared().exp().sub(1), z);
      },
    }),
  };
}
