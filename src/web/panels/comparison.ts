import type { CompareAnswer } from "../../schema/answers.js";
import type { PriceInput } from "../../schema/requests.js";
import { stream } from "../api.js";
import { isDoubtful } from "../contract.js";
import { byId, element, reveal, tableRow } from "../dom.js";
import { compact, count, plusMinus, significant, words } from "../format.js";

type Row = CompareAnswer["rows"][number];

/** Each method gets the same modest budget, whatever the price was given. */
const BUDGET = { paths: 32_768, targetError: undefined, timeLimitMs: 1000, measureBias: false, upperBound: false };

function nameOf({ sampler, techniques }: Row): string {
  const parts = [...(sampler === "pseudo" ? [] : [sampler]), ...techniques.map(words)];
  return parts.join(" + ") || "crude";
}

const times = (ratio: number): string => `${ratio >= 1e15 || ratio < 1 ? significant(ratio, 2) : compact(ratio)}×`;

/** A bar from crude's 1 to the ratio, on a logarithmic scale that spans all the ratios. */
function bar(ratio: number, ratios: readonly number[]): HTMLElement {
  const [low, high] = [Math.min(1, ...ratios), Math.max(2, ...ratios)];
  const place = (value: number): number => (100 * Math.log(value / low)) / Math.log(high / low);
  const fill = element("span", { className: ratio < 1 ? "worse" : "" });
  fill.style.marginLeft = `${place(Math.min(ratio, 1))}%`;
  fill.style.width = `${Math.abs(place(ratio) - place(1))}%`;
  return element("div", { className: "bar" }, element("div", {}, fill), times(ratio));
}

function showRows(rows: readonly Row[]): void {
  if (rows.length === 0) return;
  const efficiencies = rows.map(({ efficiency }) => efficiency);
  const line = (row: Row): HTMLElement =>
    tableRow(
      // The last of the default methods is the server's own choice.
      (row === rows.at(-1) ? "auto: " : "") + nameOf(row) + (isDoubtful(row) ? " †" : ""),
      plusMinus(row.standardError),
      times(row.varianceRatio),
      bar(row.efficiency, efficiencies),
    );
  byId("comparison").replaceChildren(...rows.toSorted((a, b) => b.efficiency - a.efficiency).map(line));
  const doubt = rows.some(isDoubtful) ? " † Too few paths paid, or a few dominate: the error is unreliable." : "";
  reveal(
    "comparison-panel",
    `Gains over crude, on ${count(BUDGET.paths)} paths each or as many as fit in a second. Efficiency counts time too; its scale is logarithmic.${doubt}`,
  );
}

/** Compares every method that applies. */
export async function showComparison(
  { product, market, simulation }: PriceInput,
  signal: AbortSignal,
  onProgress: (fraction: number) => void,
): Promise<void> {
  const body = JSON.stringify({ product, market, simulation: { ...simulation, ...BUDGET } });
  showRows((await stream<CompareAnswer>("compare", body, signal, ({ fraction }) => onProgress(fraction))).rows);
}
