import { readFactors } from "../market/correlation.js";
import type { CalibrateAnswer } from "../schema/calibrate.js";
import type { MarketInput } from "../schema/market.js";
import { Refusal } from "../schema/refusal.js";
import { Cache } from "./cache.js";
import { type Fit, type FittedAsset, fitAsset, problemOf, refitAsset } from "./fit.js";
import { fittedAsset } from "./fitted.js";
import { reportOf, warningsOf } from "./report.js";
import { sideBySide } from "./side-by-side.js";
import { assetPath, checkQuotedMarket, impliedOf, subjectOf } from "./subject.js";
import type { Context } from "./tasks.js";

export { riskByQuote } from "./risk.js";
export { fitSlopes } from "./slopes.js";

export interface Calibration extends Omit<CalibrateAnswer, "reading"> {
  /** The market as it was sent. */
  readonly sent: MarketInput;
  /** One for each asset that has quotes. */
  readonly fits: readonly FittedAsset[];
}

const FITS = new Cache<Fit>();
/** A grid of scenarios repeats each asset's changes. They are kept apart, so as to push out no fit. */
const REFITS = new Cache<Fit>();

/** A fitted rho may be at odds with the correlations that were sent. The user then needs to know what it is. */
function checkFactors(market: MarketInput, fits: readonly FittedAsset[]): void {
  const rhos = fits.flatMap(({ index }) => {
    const { volatility } = market.assets[index];
    return typeof volatility === "object" && "rho" in volatility
      ? `${volatility.rho.toFixed(3)} for ${assetPath(index)}`
      : [];
  });
  try {
    if (rhos.length > 0) readFactors(market);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const errors = error.errors.map(({ path, message }) => ({
      path,
      message: `${message} The fitted rho is ${rhos.join(", ")}.`,
    }));
    throw new Refusal(error.status, errors);
  }
}

function calibrationOf(sent: MarketInput, fits: readonly FittedAsset[]): Calibration {
  const market = { ...sent, assets: [...sent.assets] };
  for (const { index, fit } of fits) market.assets[index] = fittedAsset(sent.assets[index], fit);
  checkFactors(market, fits);
  return { market, assets: fits.map(reportOf), warnings: fits.flatMap((asset) => warningsOf(asset, sent)), sent, fits };
}

/** Replaces each implied volatility by its fit. A market without any comes back as it is. */
export async function calibrate(market: MarketInput, context: Context): Promise<Calibration> {
  const quoted = market.assets.flatMap((asset, index) => (impliedOf(asset) ? index : []));
  if (quoted.length === 0) return { market, assets: [], warnings: [], sent: market, fits: [] };
  checkQuotedMarket(market);
  const fits = await sideBySide(quoted, context, async (index, own) => {
    const subject = subjectOf(market, index);
    return { index, subject, fit: await FITS.get(subject, own.signal, () => fitAsset(index, subject, own)) };
  });
  return calibrationOf(market, fits);
}

/**
 * The calibration of the market as sent with some numbers changed. It is smooth in a small change, and after a large one
 * is what the changed market would get by itself. A quote that was sent as a price holds that price.
 */
export async function refit(base: Calibration, changed: MarketInput, context: Context): Promise<Calibration> {
  if (base.fits.length === 0) return { ...base, market: changed, sent: changed };
  checkQuotedMarket(changed);
  const fits = await sideBySide(base.fits, context, async (asset, own) => {
    const { index, fit } = asset;
    const subject = subjectOf(changed, index);
    if (JSON.stringify(subject) === JSON.stringify(asset.subject)) return asset;
    const work = async (): Promise<Fit> => {
      const change = { before: asset.subject, problem: problemOf({ ...asset, subject }) };
      const isSmall = await own.runner.run("isSmallChange", change, own.signal);
      return isSmall ? refitAsset(index, subject, fit, own) : fitAsset(index, subject, own);
    };
    return { index, subject, fit: await REFITS.get([asset.subject, subject], own.signal, work) };
  });
  return calibrationOf(changed, fits);
}
