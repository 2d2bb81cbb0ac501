import { accrued } from "../market/curve.js";
import type { Asset, Market } from "../market/market.js";

export const discountFactor = ({ rate }: Market, time: number): number => Math.exp(-accrued(rate, 0, time));

/** What a forward is, as a multiple of the spot, without cash dividends. */
export const growth = ({ dividendYield }: Asset, { rate }: Market, time: number): number =>
  Math.exp(accrued(rate, 0, time) - accrued(dividendYield, 0, time));

export const forwardPrice = (asset: Asset, market: Market, time: number): number =>
  asset.spot * growth(asset, market, time);
