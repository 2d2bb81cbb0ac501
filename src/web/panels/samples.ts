import type { PathsAnswer } from "../../schema/answers.js";
import type { PriceInput } from "../../schema/requests.js";
import { ask, explain } from "../api.js";
import { drawFan, fanChart } from "../charts/fan.js";
import { drawHistogram, histogramChart } from "../charts/histogram.js";
import { byId } from "../dom.js";

const SIZES = { paths: 60, payoffs: 10_000 };

export function clearSamples(): void {
  fanChart.clear();
  histogramChart.clear();
  byId("fan-note").textContent = byId("histogram-note").textContent = "";
}

/** Shows sample paths and the distribution of payoffs, or why there are none. */
export async function showSamples({ product, market, simulation }: PriceInput, signal: AbortSignal): Promise<void> {
  try {
    const body = JSON.stringify({ product, market, seed: simulation?.seed, ...SIZES });
    const samples = await ask<PathsAnswer>("paths", body, signal);
    drawFan(samples, product);
    byId("fan-note").textContent =
      `The ${product.type === "script" ? "first asset" : "underlying"}, by years from now.`;
    byId("histogram-note").textContent = drawHistogram(samples.payoffs);
  } catch (error) {
    if (!signal.aborted) byId("fan-note").textContent = byId("histogram-note").textContent = explain(error);
  }
}
