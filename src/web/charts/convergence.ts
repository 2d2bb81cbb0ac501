import type { Progress } from "../../schema/answers.js";
import { byId } from "../dom.js";
import { compact, count } from "../format.js";
import { around, axis, Chart, drawLevel, ink } from "./chart.js";

/** Estimates from less than this share of the paths are left out, or they would flatten the rest. */
const EARLY = 0.01;

const chart = new Chart(byId("convergence"));

/** Estimates against their paths, in a band of so many standard errors. */
export function drawConvergence(all: readonly Progress[], errors: number, reference?: number): void {
  const last = all[all.length - 1];
  const points = all.filter(({ paths }, i) => paths >= EARLY * last.paths || i >= all.length - 2);
  const edge = (side: number): number[] =>
    points.map(({ price, standardError }) => price + side * errors * standardError);
  const references = reference === undefined ? [] : [reference];
  const [first, end] = [points[0].paths, last.paths / Math.max(last.fraction, EARLY)];
  const doublings = Array.from({ length: Math.log2(end / first) + 1 }, (_, i) => end / 2 ** i).reverse();
  const rim = { stroke: ink("paid"), width: 1, points: { show: false } };
  const dots = { show: points.length < 12, size: 6, fill: ink("accent") };
  chart.draw(
    `${points.length} estimates of the price, up to ${count(last.paths)} paths`,
    {
      scales: {
        x: { time: false, distr: 3, log: 2, range: () => [first, end] },
        y: { range: around([...edge(1), ...edge(-1), ...references]) },
      },
      axes: [
        {
          ...axis((paths) => (end < 1e6 ? count(Math.round(paths)) : compact(paths))),
          splits: doublings,
          filter: (_, splits) => splits.map((split, i) => ((splits.length - i) % 2 ? split : null)),
        },
        axis(),
      ],
      series: [{}, rim, rim, { stroke: ink("accent"), width: 2, points: dots }],
      bands: [{ series: [1, 2], fill: ink("band") }],
      hooks: {
        draw: references.map((value) => (plot) => drawLevel(plot, { label: "Reference", value, colour: "brass" })),
      },
    },
    [points.map(({ paths }) => paths), edge(1), edge(-1), edge(0)],
  );
}
