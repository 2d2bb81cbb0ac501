import uPlot from "uplot";
import type { Cashflow } from "../../schema/answers.js";
import { byId } from "../dom.js";
import { count, when } from "../format.js";
import { axis, Chart, ink } from "./chart.js";

const chart = new Chart(byId("cashflows-chart"));

/** A bar for each expected payment, by years from now. */
export function drawCashflows(cashflows: readonly Cashflow[]): void {
  const times = cashflows.map(({ time }) => time);
  const amounts = cashflows.map(({ expected }) => expected);
  const end = Math.max(...times) || 1;
  const bars = { paths: uPlot.paths.bars?.({ size: [0.7, 28, 2] }), width: 0, points: { show: false } };
  chart.draw(
    `${count(times.length)} expected payments, up to ${when(end)}`,
    {
      scales: {
        x: { time: false, range: [Math.min(Math.min(...times) - 0.04 * end, 0), 1.06 * end] },
        y: { range: [1.1 * Math.min(0, ...amounts), 1.1 * Math.max(0, ...amounts)] },
      },
      axes: [{ ...axis(when), grid: { show: false } }, axis()],
      series: [{}, { ...bars, fill: ink("paid") }, { ...bars, fill: ink("danger") }],
    },
    [
      times,
      amounts.map((amount) => (amount > 0 ? amount : null)),
      amounts.map((amount) => (amount < 0 ? amount : null)),
    ],
  );
}
