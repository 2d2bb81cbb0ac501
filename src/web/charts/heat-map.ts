import type { Sensitivity } from "../../schema/answers.js";
import { element } from "../dom.js";
import { plusMinus, toError } from "../format.js";
import { banded, type Place } from "./bands.js";

export interface Cell {
  readonly row: Place;
  readonly column: Place;
  readonly sensitivity: Sensitivity;
}

const [MOST_ROWS, MOST_COLUMNS] = [24, 14];
/** The share of full colour in the strongest cell, which leaves its figure legible. */
const STRONGEST = 62;

const sumOf = (parts: readonly Sensitivity[]): number => parts.reduce((sum, { value }) => sum + value, 0);

function tile(parts: readonly Sensitivity[], largest: number): HTMLElement {
  if (parts.length === 0) return element("td");
  const sum = sumOf(parts);
  const lines = parts.map(
    ({ path, value, standardError }) => `${path}: ${toError(value, standardError)} ${plusMinus(standardError)}`,
  );
  const isNoise = parts.every(({ confidenceInterval: { low, high } }) => low <= 0 && high >= 0);
  // Three digits of the largest cell, and as many decimals in the others.
  const figure = toError(sum, largest / 10).replace(/^−(?=[0.]+$)/, "");
  const made = element("td", { title: lines.join("\n"), className: isNoise ? "faint" : "" }, figure);
  const strength = (isNoise ? STRONGEST / 3 : STRONGEST) * Math.sqrt(Math.abs(sum) / (largest || 1));
  made.style.background = `color-mix(in srgb, var(--${sum < 0 ? "danger" : "accent"}) ${strength}%, var(--well))`;
  return made;
}

/** A table coloured by its figures. Where there are too many rows or columns, neighbours are added up. */
export function heatMap(cells: readonly Cell[]): HTMLTableElement {
  const rows = banded(
    cells.map(({ row }) => row),
    MOST_ROWS,
  );
  const columns = banded(
    cells.map(({ column }) => column),
    MOST_COLUMNS,
  );
  const grid = rows.labels.map(() => columns.labels.map((): Sensitivity[] => []));
  for (const { row, column, sensitivity } of cells) grid[rows.indexOf(row)][columns.indexOf(column)].push(sensitivity);
  const largest = Math.max(...grid.flat().map((parts) => Math.abs(sumOf(parts))));
  const heads = columns.labels.map((label) => element("th", { scope: "col" }, label));
  const lines = grid.map((line, i) =>
    element("tr", {}, element("th", { scope: "row" }, rows.labels[i]), ...line.map((parts) => tile(parts, largest))),
  );
  return element(
    "table",
    { className: "heat-map" },
    element("thead", {}, element("tr", {}, element("td"), ...heads)),
    element("tbody", {}, ...lines),
  );
}
