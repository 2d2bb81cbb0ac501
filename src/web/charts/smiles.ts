import uPlot from "uplot";
import type { AssetFit, QuoteFit } from "../../schema/calibrate.js";
import type { Market } from "../contract.js";
import { byId } from "../dom.js";
import { count, percent, when } from "../format.js";
import { yearsTo } from "../market.js";
import { around, axis, Chart, key } from "./chart.js";

const chart = new Chart(byId("smiles"));

/** From orange for the first expiry to violet for the last, at a lightness that suits both themes. */
const colourOf = (index: number, size: number): string =>
  `oklch(0.64 0.14 ${45 + (255 * index) / Math.max(size - 1, 1)})`;

type Fitted = QuoteFit & { readonly quoted: number; readonly fitted: number };

const isFitted = (quote: QuoteFit): quote is Fitted => quote.quoted !== undefined && quote.fitted !== undefined;

/** For each expiry, its quotes as dots and its fit as a line, against the strike. */
export function drawSmiles(fit: AssetFit, market: Market): void {
  const quotes = fit.quotes.filter(isFitted);
  const expiries = [...new Set(quotes.map(({ expiry }) => expiry))].sort(
    (a, b) => yearsTo(a, market) - yearsTo(b, market),
  );
  const tables = expiries.map((expiry): uPlot.AlignedData => {
    const smile = quotes.filter((quote) => quote.expiry === expiry).sort((a, b) => a.strike - b.strike);
    return [smile.map(({ strike }) => strike), smile.map(({ fitted }) => fitted), smile.map(({ quoted }) => quoted)];
  });
  const colours = expiries.map((_, i) => colourOf(i, expiries.length));
  const series = colours.flatMap((stroke): uPlot.Series[] => [
    { stroke, width: 1.5, spanGaps: true, points: { show: false } },
    { stroke, paths: () => null, points: { show: true, size: 5, fill: stroke } },
  ]);
  chart.draw(
    `${count(quotes.length)} quotes and their fit, at ${count(expiries.length)} expiries`,
    {
      scales: {
        x: { time: false, range: around(quotes.map(({ strike }) => strike)) },
        y: { range: around(quotes.flatMap(({ quoted, fitted }) => [quoted, fitted])) },
      },
      axes: [axis(), axis(percent)],
      series: [{}, ...series],
    },
    uPlot.join(tables),
  );
  byId("smiles-legend").replaceChildren(...expiries.map((expiry, i) => key(when(expiry), colours[i])));
}
