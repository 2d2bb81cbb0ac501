import type { PriceAnswer, Progress } from "../../schema/answers.js";
import { byId } from "../dom.js";
import { compact, count, percent } from "../format.js";
import { around, axis, Chart, drawLevel, ink } from "./chart.js";

/** Progress carries no interval, so until the answer comes the band is the normal one. */
const NORMAL_BAND = { level: 0.95, errors: 1.96 };
/** Estimates from less than this share of the paths may run off the chart, or they would flatten the rest. */
const EARLY = 0.03;

/** The estimate and its confidence band against the number of paths. */
export class Convergence {
  private readonly chart = new Chart(byId("convergence"));
  private points: Progress[] = [];
  private band = NORMAL_BAND;
  private reference?: number;
  private frame = 0;

  clear(): void {
    cancelAnimationFrame(this.frame);
    this.chart.clear();
    this.points = [];
    this.band = NORMAL_BAND;
    this.reference = undefined;
  }

  add(point: Progress): void {
    this.points = [...this.points.filter(({ paths }) => paths < point.paths), point];
    this.drawSoon();
  }

  finish({ price, standardError, confidenceInterval, biasBound = 0, simulation: { paths } }: PriceAnswer): void {
    const { level, low, high } = confidenceInterval;
    const noise = Math.max(high - price, price - low) - biasBound;
    this.band = { level, errors: standardError > 0 ? noise / standardError : NORMAL_BAND.errors };
    this.add({ paths, price, standardError, fraction: 1 });
  }

  compareWith(reference: number): void {
    this.reference = reference;
    this.drawSoon();
  }

  private drawSoon(): void {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  private draw(): void {
    const { points, band, reference } = this;
    const last = points[points.length - 1];
    const edge = (side: number) => (point: Progress) => point.price + side * band.errors * point.standardError;
    const settled = points.filter(({ paths }) => paths >= EARLY * last.paths);
    const references = reference === undefined ? [] : [reference];
    const rim = { stroke: ink("paid"), width: 1, points: { show: points.length === 1, size: 5 } };

    byId("band-level").textContent = percent(band.level);
    this.chart.draw(
      `${points.length} estimates of the price, up to ${count(last.paths)} paths`,
      {
        scales: {
          x: { time: false, range: [0, last.paths / Math.max(last.fraction, EARLY) || 1] },
          y: { range: around([...settled.map(edge(1)), ...settled.map(edge(-1)), ...references]) },
        },
        axes: [{ ...axis(compact), space: 70 }, axis()],
        series: [
          {},
          rim,
          rim,
          { stroke: ink("accent"), width: 2, points: { show: points.length < 8, size: 7, fill: ink("accent") } },
        ],
        bands: [{ series: [1, 2], fill: ink("band") }],
        hooks: {
          draw: references.map((value) => (plot) => drawLevel(plot, { label: "Reference", value, colour: "brass" })),
        },
      },
      [points.map(({ paths }) => paths), points.map(edge(1)), points.map(edge(-1)), points.map(edge(0))],
    );
  }
}
