import type { Warning } from "../schema/answers.js";
import type { AssetFit, QuoteFit } from "../schema/calibrate.js";
import type { MarketInput } from "../schema/market.js";
import type { FittedAsset } from "./fit.js";
import { assetPath } from "./subject.js";

/** What a message calls the quote at a place. */
type QuoteNamer = (place: number) => string;

/** Half a volatility point. */
const POOR_FIT = 0.005;
const MOST_NAMED = 3;

/** The first few, and how many more there are. */
export const someOf = (texts: readonly string[]): string =>
  texts.slice(0, MOST_NAMED).join("; ") + (texts.length > MOST_NAMED ? `; and ${texts.length - MOST_NAMED} more` : "");

/** The errors of the quotes that have a weight, largest first. */
const missesOf = ({ subject, fit }: FittedAsset): { place: number; error: number }[] =>
  fit.kept
    .map((place, i) => ({ place, error: fit.errors[i] }))
    .filter(({ place }) => subject.quotes[place].weight !== 0)
    .sort((a, b) => Math.abs(b.error) - Math.abs(a.error));

export function reportOf(asset: FittedAsset): AssetFit {
  const { index, subject, fit } = asset;
  const quotes = subject.quotes.map(
    ({ expiry, strike, volatility }): QuoteFit => ({
      expiry,
      strike,
      ...(volatility !== undefined && { quoted: volatility }),
    }),
  );
  for (const [i, place] of fit.kept.entries())
    Object.assign(quotes[place], { quoted: fit.quoted[i], fitted: fit.quoted[i] + fit.errors[i] });
  for (const { place, reason } of fit.leftOut) quotes[place].leftOut = reason;
  const misses = missesOf(asset);
  const rmsError = Math.sqrt(misses.reduce((sum, { error }) => sum + error * error, 0) / misses.length);
  return { index, rmsError, maxError: Math.abs(misses[0].error), quotes };
}

export function warningsOf(
  asset: FittedAsset,
  market: MarketInput,
  nameOf: QuoteNamer = (place) => `quotes[${place}]`,
): Warning[] {
  const { index, subject, fit } = asset;
  const { name } = market.assets[index];
  const title = `${assetPath(index)}${name ? ` (${name})` : ""}`;
  const quote = (place: number): string =>
    `${nameOf(place)} (expiry ${subject.quotes[place].expiry}, strike ${subject.quotes[place].strike})`;
  const share = (count: number): string => `${count} of ${subject.quotes.length} quotes`;

  const warnings: Warning[] = [];
  const missed = missesOf(asset)
    .filter(({ error }) => Math.abs(error) > POOR_FIT)
    .map(
      ({ place, error }) =>
        `${quote(place)} is fitted ${Math.abs(100 * error).toFixed(2)} points too ${error > 0 ? "high" : "low"}`,
    );
  if (missed.length > 0) {
    const advice =
      subject.model === "local"
        ? "Look for stale quotes, and check the spot, rates and dividends."
        : 'The model "local" follows quotes more closely.';
    const message = `${title}: the fit misses ${share(missed.length)} by over half a volatility point: ${someOf(missed)}. ${advice}`;
    warnings.push({ code: "poor-fit", message });
  }
  const leftOut = fit.leftOut.map(({ place, reason }) => `${quote(place)}, because ${reason}`);
  if (leftOut.length > 0)
    warnings.push({
      code: "quotes-left-out",
      message: `${title}: the fit leaves out ${share(leftOut.length)}: ${someOf(leftOut)}.`,
    });
  return warnings;
}
