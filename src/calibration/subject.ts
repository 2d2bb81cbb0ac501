import { INSTANT, yearsTo } from "../market/calendar.js";
import { readMarket } from "../market/market.js";
import type { AssetInput, MarketInput } from "../schema/market.js";
import { type ImpliedVolatility, MAX_EXPIRIES, type Quote } from "../schema/quotes.js";
import { invalid, unpriceable } from "../schema/refusal.js";
import type { CurveInput } from "../schema/shared.js";

/** One asset's quotes, with all of the market that their fit depends on and nothing else. It is plain JSON. */
export interface Subject
  extends Pick<MarketInput, "valuationDate" | "dayCount">,
    Pick<AssetInput, "spot" | "dividendYield" | "dividends" | "future">,
    Pick<ImpliedVolatility, "quotes" | "model"> {
  /** Of the asset's own currency. */
  readonly rate: CurveInput;
}

export const assetPath = (index: number): string => `market.assets[${index}]`;

export const impliedOf = ({ volatility }: AssetInput): ImpliedVolatility | undefined =>
  typeof volatility === "object" && "quotes" in volatility ? volatility : undefined;

export function subjectOf(market: MarketInput, index: number): Subject {
  const { valuationDate, dayCount, assets } = market;
  const { spot, dividendYield, dividends, future, quanto } = assets[index];
  const { quotes, model } = assets[index].volatility as ImpliedVolatility;
  const rate = quanto?.rate ?? (market.rate as CurveInput);
  return { valuationDate, dayCount, rate, spot, dividendYield, dividends, future, quotes, model };
}

function checkQuote({ volatility, right, price, bid, ask }: Quote, path: string): void {
  if ((bid === undefined) !== (ask === undefined))
    throw invalid(`${path}.${bid === undefined ? "bid" : "ask"}`, "Required. Send bid and ask together.");
  if ([volatility, price, bid].filter((value) => value !== undefined).length !== 1)
    throw invalid(path, "Send exactly one of these: volatility, price, or bid and ask.");
  if (volatility === undefined && !right)
    throw invalid(`${path}.right`, 'Required with a price. Send "call" or "put".');
}

/** It has the fit's factors, so that the rest of the market can be checked before there is a fit. */
function standIn(asset: AssetInput): AssetInput {
  const model = impliedOf(asset)?.model;
  if (!model) return asset;
  return { ...asset, volatility: model === "local" ? 0 : { type: "heston", v0: 0, kappa: 0, theta: 0, xi: 0, rho: 0 } };
}

/** Refuses a malformed market, and one that a fit would take for another. */
export function checkQuotedMarket(input: MarketInput): void {
  const { calendar, hullWhite, assets } = readMarket({ ...input, assets: input.assets.map(standIn) });
  if (hullWhite)
    throw unpriceable("market.rate", "Quotes are fitted with rates that are known today. Send a rate or a curve.");
  for (const [index, asset] of input.assets.entries()) {
    const { quotes, model } = impliedOf(asset) ?? {};
    if (!quotes) continue;
    const path = assetPath(index);
    if (asset.jumps)
      throw unpriceable(
        `${path}.jumps`,
        'The quotes already price any jumps. Leave these out, or fit them with the model "bates".',
      );
    const times = quotes.map((quote, i) => {
      checkQuote(quote, `${path}.volatility.quotes[${i}]`);
      return yearsTo(quote.expiry, calendar, `${path}.volatility.quotes[${i}].expiry`);
    });
    if (new Set(times).size > MAX_EXPIRIES)
      throw invalid(`${path}.volatility.quotes`, `Send at most ${MAX_EXPIRIES} different expiries.`);
    const last = Math.max(...times) + INSTANT;
    if (model !== "local" && assets[index].dividends.some(({ time, amount }) => amount > 0 && time <= last))
      throw unpriceable(
        `${path}.dividends`,
        'Heston and Bates are not fitted across cash dividends. Send each as a proportion, or use the model "local".',
      );
  }
}
