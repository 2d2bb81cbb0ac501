import type uPlot from "uplot";
import type { Estimate } from "../contract.js";
import { byId } from "../dom.js";
import { percent, significant } from "../format.js";
import { around, axis, Chart, type Ink, ink, key } from "./chart.js";

/** The change in price at each move of some spots. */
export interface Ladder {
  readonly name: string;
  readonly changes: readonly Estimate[];
}

const INKS: readonly Ink[] = ["accent", "blue", "brass", "danger"];

const chart = new Chart(byId("ladder"));

const signed = (move: number): string => `${move > 0 ? "+" : move < 0 ? "−" : ""}${percent(Math.abs(move))}`;

/** A line for each ladder. The first has its interval as a band. */
export function drawLadders(moves: number[], ladders: readonly Ladder[]): void {
  const [{ name, changes }] = ladders;
  const band = (["high", "low"] as const).map((end) =>
    changes.map(({ confidenceInterval }) => confidenceInterval[end]),
  );
  const lines = ladders.map((ladder) => ladder.changes.map(({ value }) => value));
  const rim = { stroke: ink("band"), points: { show: false } };
  const series = ladders.map((_, i): uPlot.Series => {
    const stroke = ink(INKS[i]);
    return { stroke, width: i === 0 ? 2.5 : 1.25, points: { show: true, size: i === 0 ? 6 : 4, fill: stroke } };
  });
  chart.draw(
    `${name}: ${moves.map((move, i) => `${significant(lines[0][i], 3)} at ${signed(move)}`).join(", ")}`,
    {
      scales: { x: { time: false, range: around(moves) }, y: { range: around([...band, ...lines].flat()) } },
      axes: [{ ...axis(signed), space: 40 }, axis()],
      series: [{}, rim, rim, ...series],
      bands: [{ series: [1, 2], fill: ink("band") }],
    },
    [moves, ...band, ...lines],
  );
  const keys = ladders.map((ladder, i) => key(ladder.name, `var(--${INKS[i]})`));
  byId("ladder-legend").replaceChildren(...(keys.length > 1 ? keys : []));
}
