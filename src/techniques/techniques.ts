import type { Market } from "../market/market.js";
import { unpriceable } from "../schema/refusal.js";
import type { TechniqueName } from "../schema/simulation.js";
import { antithetic } from "./antithetic.js";
import { conditioning } from "./conditioning.js";
import { curranControl } from "./curran-control.js";
import { fittedHedge } from "./fitted-hedge.js";
import { deltaHedge, gammaHedge, vegaHedge } from "./hedges.js";
import { importanceSampling } from "./importance-sampling.js";
import { europeanControl, geometricControl, meanMonteCarlo } from "./option-controls.js";
import { putCallParity } from "./put-call-parity.js";
import { spotControl } from "./spot-control.js";
import type { Technique, Trade } from "./technique.js";

export const TECHNIQUES: Record<TechniqueName, Technique> = {
  antithetic,
  "spot-control": spotControl,
  "european-control": europeanControl,
  "geometric-control": geometricControl,
  "curran-control": curranControl,
  "mean-monte-carlo": meanMonteCarlo,
  "delta-hedge": deltaHedge,
  "gamma-hedge": gammaHedge,
  "vega-hedge": vegaHedge,
  "fitted-hedge": fittedHedge,
  "importance-sampling": importanceSampling,
  "put-call-parity": putCallParity,
  conditioning,
};

const NAMES = Object.keys(TECHNIQUES) as TechniqueName[];

/** Each once and in one order, so that the order in a request does not change the answer's bits. */
export const inStandardOrder = (names: readonly TechniqueName[]): TechniqueName[] =>
  NAMES.filter((name) => names.includes(name));

/** A technique applies to a portfolio if it applies to any of its trades. */
function objection(name: TechniqueName, trades: readonly Trade[], market: Market): string | undefined {
  if (name === "importance-sampling" && trades.length > 1) return "trades that share paths cannot each steer them";
  const reasons = trades.map((trade) => TECHNIQUES[name].objection(trade, market));
  return reasons.includes(undefined) ? undefined : reasons[0];
}

export const applicable = (trades: readonly Trade[], market: Market): TechniqueName[] =>
  NAMES.filter((name) => !objection(name, trades, market));

export function requireApplicable(names: readonly TechniqueName[], trades: readonly Trade[], market: Market): void {
  for (const [index, name] of names.entries()) {
    const reason = objection(name, trades, market);
    if (!reason) continue;
    throw unpriceable(
      `simulation.techniques[${index}]`,
      `"${name}" does not apply here: ${reason}. Those that do: ${applicable(trades, market).join(", ")}.`,
    );
  }
}
