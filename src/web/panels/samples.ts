import type { PathsAnswer } from "../../schema/answers.js";
import type { PriceInput } from "../../schema/requests.js";
import { ask } from "../api.js";
import { drawFan } from "../charts/fan.js";
import { drawHistogram } from "../charts/histogram.js";
import { byId, reveal } from "../dom.js";
import { assetName } from "../market.js";

const SIZES = { paths: 60, payoffs: 10_000 };

/** Shows sample paths and the distribution of payoffs. */
export async function showSamples({ product, market, simulation }: PriceInput, signal: AbortSignal): Promise<void> {
  const samples = await ask<PathsAnswer>("paths", { product, market, seed: simulation?.seed, ...SIZES }, signal);
  if (samples.times.length > 1) {
    const isOneOfMany = "events" in product && market.assets.length > 1;
    reveal("fan-panel", `${isOneOfMany ? `${assetName(market, 0)} alone` : "The underlying"}, by years from now.`);
    byId("fan-legend").hidden = !samples.paths.some((_, path) => samples.payoffs[path] === 0);
    drawFan(samples, product);
  }
  if (new Set(samples.payoffs).size > 1) reveal("histogram-panel", drawHistogram(samples.payoffs));
}
