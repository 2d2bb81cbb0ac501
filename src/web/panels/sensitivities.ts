import type { Sensitivity } from "../../schema/answers.js";
import { heatMap } from "../charts/heat-map.js";
import type { Market } from "../contract.js";
import { byId, element, offerViews, reveal, tableRow } from "../dom.js";
import { significant } from "../format.js";
import { assetName } from "../market.js";
import { bySurface, type Surface } from "./surfaces.js";
import { estimateCells, showTable } from "./table.js";

const WORDING: Record<Surface["by"], { title: string; unit: string }> = {
  volatility: { title: "Vega by quote", unit: "Per 1.00 of each quoted volatility, by expiry and strike." },
  price: {
    title: "Risk by quoted price",
    unit: "Per 1 of each quoted price, bid and ask together, by expiry and strike.",
  },
  node: { title: "Vega by node", unit: "Per 1.00 of each local volatility, by time and spot." },
};

function showSurface({ by, cells }: Surface): void {
  const total = cells.reduce((sum, { sensitivity }) => sum + sensitivity.value, 0);
  byId("vega-title").textContent = WORDING[by].title;
  byId("vega").replaceChildren(heatMap(cells));
  reveal(
    "vega-panel",
    `${WORDING[by].unit} They add up to about ${significant(total, 3)}. A faint figure's interval holds 0.`,
  );
}

/** Those on a volatility surface as a heat map, and the others as a table. */
export function showSensitivities(sensitivities: readonly Sensitivity[] | undefined, market: Market): void {
  const { surfaces, others } = bySurface(sensitivities ?? [], market);
  const nameOf = ({ asset, by }: Surface): string => assetName(market, asset) + (by === "price" ? ", by price" : "");
  if (surfaces.length > 0) offerViews(byId("vega-views"), surfaces, nameOf, showSurface);

  const labelOf = (path: string): string =>
    path.replace(/^market\.(?:assets\[(\d+)\]\.)?/, (_, asset) => (asset ? `${assetName(market, +asset)} ` : ""));
  showTable(
    "sensitivities",
    others,
    (one) => tableRow(element("span", { title: one.path }, labelOf(one.path)), ...estimateCells(one)),
    "The price's derivative by each number of the market.",
  );
}
