import uPlot from "uplot";
import { element } from "../dom.js";
import { significant } from "../format.js";

/** A colour of the style sheet, by its variable's name. */
export type Ink =
  "accent" | "blue" | "text" | "band" | "paid" | "unpaid" | "brass" | "danger" | "muted" | "grid" | "card";

/** A labelled line across a chart. */
export interface Level {
  readonly label: string;
  readonly value: number;
  readonly colour: Ink;
}

const style = getComputedStyle(document.documentElement);
const font = (size: number): string => `${size}px ${style.fontFamily}`;

/** Looked up at each drawing, so that charts follow the system between light and dark. */
export const ink = (name: Ink) => (): string => style.getPropertyValue(`--${name}`);

export const axis = (format = (value: number): string => significant(value, 9)): uPlot.Axis => ({
  font: font(12),
  stroke: ink("muted"),
  grid: { stroke: ink("grid"), width: 1 },
  ticks: { show: false },
  values: (_, splits) => splits.map((split) => (split === null ? "" : format(split))),
  size: (_, labels, index) => (index === 0 ? 26 : 14 + 7 * Math.max(2, ...(labels ?? []).map(({ length }) => length))),
});

/** A range with a margin around the values. It has a width even if they are all equal. */
export function around(values: readonly number[]): [number, number] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max(0.08 * (high - low), 1e-6 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

export function drawLevel(plot: uPlot, { label, value, colour }: Level, scale: "x" | "y" = "y"): void {
  const { ctx, bbox } = plot;
  const pixel = uPlot.pxRatio;
  const at = plot.valToPos(value, scale, true);
  ctx.save();
  ctx.strokeStyle = ctx.fillStyle = ink(colour)();
  ctx.lineWidth = 1.5 * pixel;
  ctx.setLineDash([6 * pixel, 4 * pixel]);
  ctx.stroke(new Path2D(scale === "y" ? `M${bbox.left} ${at}h${bbox.width}` : `M${at} ${bbox.top}v${bbox.height}`));

  ctx.font = `600 ${font(12 * pixel)}`;
  ctx.textAlign = "left";
  ctx.textBaseline = "bottom";
  const [x, y] = scale === "y" ? [bbox.left, at - 3 * pixel] : [at, bbox.top + 14 * pixel];
  const [gap, { width }] = [6 * pixel, ctx.measureText(label)];
  const left = x + gap + width > bbox.left + bbox.width ? x - gap - width : x + gap;
  // A halo keeps the label legible over lines and bars.
  ctx.setLineDash([]);
  ctx.strokeStyle = ink("card")();
  ctx.lineWidth = 4 * pixel;
  ctx.lineJoin = "round";
  ctx.strokeText(label, left, y);
  ctx.fillText(label, left, y);
  ctx.restore();
}

/** An entry of a legend. */
export function key(label: string, colour: string): HTMLElement {
  const entry = element("span", {}, label);
  entry.style.setProperty("--key", colour);
  return entry;
}

/** A uPlot that fills its host element, whatever that one's size. */
export class Chart {
  private plot?: uPlot;

  constructor(private readonly host: HTMLElement) {
    new ResizeObserver(() => host.clientWidth > 0 && this.plot?.setSize(this.size)).observe(host);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.plot?.redraw());
  }

  private get size(): { width: number; height: number } {
    return { width: this.host.clientWidth, height: this.host.clientHeight };
  }

  /** `description` stands in for the picture in a screen reader. */
  draw(description: string, options: Omit<uPlot.Options, "width" | "height">, data: uPlot.AlignedData): void {
    this.plot?.destroy();
    this.host.ariaLabel = description;
    const plain = { legend: { show: false }, cursor: { show: false }, padding: [12, 28, 0, 0] as uPlot.Padding };
    this.plot = new uPlot({ ...this.size, ...plain, ...options }, data, this.host);
  }
}
