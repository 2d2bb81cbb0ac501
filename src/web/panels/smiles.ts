import type { CalibrateAnswer } from "../../schema/calibrate.js";
import { ask } from "../api.js";
import { drawSmiles } from "../charts/smiles.js";
import type { Market } from "../contract.js";
import { byId, offerViews, reveal } from "../dom.js";
import { count, significant } from "../format.js";
import { assetName } from "../market.js";

const points = (volatility: number): string => significant(100 * volatility, 2);

/** Shows how the market's quotes were fitted. */
export async function showSmiles(market: Market, signal: AbortSignal): Promise<CalibrateAnswer> {
  const calibration = await ask<CalibrateAnswer>("calibrate", { market }, signal);
  offerViews(
    byId("smiles-views"),
    calibration.assets,
    ({ index }) => assetName(market, index),
    (fit) => {
      const misses = `${points(fit.rmsError)} volatility points RMS, and ${points(fit.maxError)} at worst`;
      const leftOut = fit.quotes.filter((quote) => quote.leftOut).length;
      const missing = leftOut > 0 ? ` Left out: ${count(leftOut)}.` : "";
      reveal(
        "smiles-panel",
        `Volatility by strike. Dots are quotes and lines the fit, which misses by ${misses}.${missing}`,
      );
      drawSmiles(fit, market);
    },
  );
  return calibration;
}
