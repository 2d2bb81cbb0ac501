import type uPlot from "uplot";
import type { PathsAnswer } from "../../schema/answers.js";
import type { PriceInput } from "../../schema/requests.js";
import { byId } from "../dom.js";
import { significant } from "../format.js";
import { around, axis, Chart, drawLevel, ink, type Level } from "./chart.js";

const MARKED = [
  { field: "strike", name: "Strike", colour: "brass" },
  { field: "lower", name: "Lower barrier", colour: "danger" },
  { field: "upper", name: "Upper barrier", colour: "danger" },
] as const;

const chart = new Chart(byId("fan"));

const levelsOf = (product: Record<string, unknown>): Level[] =>
  MARKED.flatMap(({ field, name, colour }) => {
    const value = product[field];
    return typeof value === "number" ? { label: `${name} ${significant(value, 6)}`, value, colour } : [];
  });

/** Sample paths, coloured by whether they paid, with the product's strike and barriers. */
export function drawFan({ times, paths, payoffs }: PathsAnswer, product: PriceInput["product"]): void {
  const levels = levelsOf(product);
  const lines = paths.map(
    (_, path): uPlot.Series => ({
      stroke: ink(payoffs[path] === 0 ? "unpaid" : "paid"),
      width: 1,
      pxAlign: false,
      points: { show: times.length === 1 },
    }),
  );
  chart.draw(
    [`${paths.length} sample paths`, ...levels.map(({ label }) => label)].join(", "),
    {
      scales: {
        x: { time: false, range: [0, times.at(-1) || 1] },
        y: { range: around([...paths.flat(), ...levels.map(({ value }) => value)]) },
      },
      axes: [axis(), axis()],
      series: [{}, ...lines],
      hooks: { draw: levels.map((level) => (plot) => drawLevel(plot, level)) },
    },
    [times, ...paths],
  );
}
