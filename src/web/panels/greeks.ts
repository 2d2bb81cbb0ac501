import type { GreekValues } from "../../schema/answers.js";
import type { GreekName } from "../../schema/simulation.js";
import type { Market } from "../contract.js";
import { element, tableRow } from "../dom.js";
import { words } from "../format.js";
import { assetName } from "../market.js";
import { estimateCells, showTable } from "./table.js";

const SYMBOLS: Record<GreekName, string> = { delta: "Δ", gamma: "Γ", vega: "ν", theta: "Θ", rho: "ρ" };

const UNITS: Partial<Record<GreekName, string>> = {
  delta: "Delta is per unit of spot.",
  vega: "Vega is per 1.00 of volatility.",
  theta: "Theta is per year.",
  rho: "Rho is per 1.00 of rate.",
};

export const GREEKS = Object.keys(SYMBOLS) as GreekName[];

export function showGreeks(greeks: GreekValues | undefined, market: Market): void {
  const entries = GREEKS.flatMap((name) =>
    [greeks?.[name] ?? []]
      .flat()
      .map((greek, i, all) => ({ name, greek, label: all.length > 1 ? `${name} ${assetName(market, i)}` : name })),
  );
  showTable(
    "greeks",
    entries,
    ({ name, greek, label }) => {
      const symbol = element("i", { ariaHidden: "true" }, SYMBOLS[name]);
      return tableRow(
        element("span", { title: `Method: ${words(greek.method)}` }, symbol, label),
        ...estimateCells(greek),
      );
    },
    GREEKS.flatMap((name) => (greeks?.[name] && UNITS[name]) ?? []).join(" "),
  );
}
