import type { Asset } from "../market/market.js";
import { blackScholes } from "./black-scholes.js";
import { cev } from "./cev.js";
import { empirical } from "./empirical.js";
import { heston } from "./heston.js";
import { jumpVariance } from "./jumps.js";
import { localVolatility } from "./local-volatility.js";
import type { Model } from "./model.js";

export function modelOf({ volatility, spot }: Asset): Model {
  switch (volatility.type) {
    case "black-scholes":
      return blackScholes(volatility);
    case "heston":
      return heston(volatility);
    case "cev":
      return cev(volatility, spot);
    case "local":
      return localVolatility(volatility, spot);
    case "empirical":
      return empirical(volatility);
  }
}

/** About how much the log price varies up to a time, jumps included. */
export const roughVariance = (asset: Asset, time: number): number =>
  modelOf(asset).nominalVariance(0, time) + (asset.jumps ? jumpVariance(asset.jumps) * time : 0);
