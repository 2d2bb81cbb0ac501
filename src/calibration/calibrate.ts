import { readFactors } from "../market/correlation.js";
import type { Context } from "../pricing/runner.js";
import type { CalibrateAnswer } from "../schema/calibrate.js";
import type { MarketInput } from "../schema/market.js";
import { Refusal, unpriceable } from "../schema/refusal.js";
import { Cache } from "./cache.js";
import { type Fit, fitAsset, refitAsset } from "./fit.js";
import { fittedAsset } from "./fitted.js";
import { type FittedAsset, reportOf, warningsOf } from "./report.js";
import { sideBySide } from "./side-by-side.js";
import { assetPath, checkQuotedMarket, impliedOf, type Subject, subjectOf } from "./subject.js";

export { type Risk, riskByQuote } from "./risk.js";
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

/** A refit's grid was laid out for the options that were quoted, and would price others badly. */
function checkSameOptions({ index, subject }: FittedAsset, { quotes }: Subject): void {
  for (const [place, quote] of subject.quotes.entries())
    for (const field of ["expiry", "strike"] as const)
      if (quotes[place][field] !== quote[field])
        throw unpriceable(
          `${assetPath(index)}.volatility.quotes[${place}].${field}`,
          `A quote's ${field} cannot change. Change its volatility or price, or send the other quotes in a request of their own.`,
        );
}

/**
 * The calibration of the market as sent with some numbers changed, on the same grids, and smooth in the change. A quote
 * that was sent as a price holds that price, and is refused if it then has no volatility.
 */
export async function refit(base: Calibration, changed: MarketInput, context: Context): Promise<Calibration> {
  if (base.fits.length === 0) return { ...base, market: changed, sent: changed };
  checkQuotedMarket(changed);
  const fits = await sideBySide(base.fits, context, async (asset, own) => {
    const { index, fit } = asset;
    const subject = subjectOf(changed, index);
    if (JSON.stringify(subject) === JSON.stringify(asset.subject)) return asset;
    checkSameOptions(asset, subject);
    const work = (): Promise<Fit> => refitAsset(index, subject, fit, own);
    return { index, subject, fit: await REFITS.get([asset.subject, subject], own.signal, work) };
  });
  return calibrationOf(changed, fits);
}
