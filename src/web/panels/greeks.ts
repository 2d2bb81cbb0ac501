import type { Greek, GreekValues } from "../../schema/answers.js";
import type { PriceInput } from "../../schema/requests.js";
import type { GreekName } from "../../schema/simulation.js";
import { byId, element, tableRow } from "../dom.js";
import { plusMinus, toError, words } from "../format.js";

const SYMBOLS: Record<GreekName, string> = { delta: "Δ", gamma: "Γ", vega: "ν", theta: "Θ", rho: "ρ" };

export const GREEKS = Object.keys(SYMBOLS) as GreekName[];

function row(name: GreekName, asset: string, greek: Greek): HTMLElement {
  const { value, standardError, confidenceInterval, method } = greek;
  const interval = [confidenceInterval.low, confidenceInterval.high].map((end) => toError(end, standardError));
  const head = element("span", {}, element("i", { ariaHidden: "true" }, SYMBOLS[name]), `${name} ${asset}`.trim());
  const error = element("span", { title: `Interval: ${interval.join(" to ")}` }, plusMinus(standardError));
  return tableRow(head, toError(value, standardError), error, words(method));
}

export function clearGreeks(): void {
  byId("greeks").replaceChildren();
  byId("add-greeks").hidden = true;
}

export function showGreeks(greeks: GreekValues | undefined, { assets }: PriceInput["market"]): void {
  const rows = GREEKS.flatMap((name) => {
    const entries = [greeks?.[name] ?? []].flat();
    return entries.map((greek, i) => row(name, entries.length > 1 ? (assets[i].name ?? `${i + 1}`) : "", greek));
  });
  byId("greeks").replaceChildren(...rows);
  byId("add-greeks").hidden = GREEKS.every((name) => greeks?.[name]);
}
