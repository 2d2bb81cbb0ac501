import uPlot from "uplot";
import { byId } from "../dom.js";
import { count, percent, plusMinus, significant, toError } from "../format.js";
import { binned } from "./bins.js";
import { axis, Chart, drawLevel, ink } from "./chart.js";

const BINS = 40;

const chart = new Chart(byId("histogram"));

/** Draws payoffs, of which some paid, and says what it drew. Zeros are left out, as their bar would dwarf the others. */
export function drawHistogram(payoffs: readonly number[]): string {
  const paid = payoffs.filter((payoff) => payoff !== 0);
  const { width, centres, counts } = binned(paid, BINS);
  const shares = counts.map((inBin) => inBin / payoffs.length);
  const mean = payoffs.reduce((sum, payoff) => sum + payoff) / payoffs.length;
  const error = Math.sqrt(payoffs.reduce((sum, payoff) => sum + (payoff - mean) ** 2, 0)) / payoffs.length;
  const label = `Mean ${toError(mean, error)} ${plusMinus(error)}`;
  chart.draw(
    `Payoffs from ${significant(Math.min(...paid), 3)} to ${significant(Math.max(...paid), 3)}. ${label}`,
    {
      scales: {
        x: { time: false, range: [Math.min(centres[0], mean) - width, Math.max(centres[BINS - 1], mean) + width] },
        y: { range: [0, 1.15 * Math.max(...shares)] },
      },
      axes: [{ ...axis(), grid: { show: false } }, axis(percent)],
      series: [
        {},
        { paths: uPlot.paths.bars?.({ size: [0.85] }), fill: ink("paid"), width: 0, points: { show: false } },
      ],
      hooks: { draw: [(plot) => drawLevel(plot, { label, value: mean, colour: "brass" }, "x")] },
    },
    [centres, shares],
  );
  const unpaid = 1 - paid.length / payoffs.length;
  return unpaid > 0
    ? `${percent(unpaid)} of ${count(payoffs.length)} paths paid nothing: they are in the mean, not the bars.`
    : `All ${count(payoffs.length)} paths paid.`;
}
