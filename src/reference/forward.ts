import { carry, discountFactor, dividendsUntil, type Market } from "../market/market.js";
import type { Located } from "./scope.js";

export const discountTo = (market: Market, time: number): number => discountFactor(market, 0, time);

/** What a forward is, as a multiple of the spot, without discrete dividends. */
export const growth = ({ index }: Located, market: Market, time: number): number =>
  Math.exp(carry(market, index, 0, time));

/** The share of the price that proportional dividends leave by a time, that instant included. */
export const keptBy = (asset: Located, time: number): number =>
  dividendsUntil(asset, time).reduce((kept, { proportion }) => kept * (1 - proportion), 1);

/** Without cash dividends. */
export const forwardPrice = (asset: Located, market: Market, time: number): number =>
  asset.spot * growth(asset, market, time) * keptBy(asset, time);
