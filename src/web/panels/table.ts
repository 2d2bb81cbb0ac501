import type { Estimate } from "../contract.js";
import { byId, reveal } from "../dom.js";
import { count, plusMinus, range, toError } from "../format.js";

/** A table of more rows is slow to lay out, and no way to read them. */
const MOST_ROWS = 1000;

export const estimateCells = ({ value, standardError, confidenceInterval }: Estimate): string[] => [
  toError(value, standardError),
  plusMinus(standardError),
  range(confidenceInterval, standardError),
];

/** Fills a panel's table and shows the panel, unless there are no rows. */
export function showTable<Item>(
  id: string,
  items: readonly Item[],
  rowOf: (item: Item, index: number) => HTMLElement,
  note: string,
): void {
  if (items.length === 0) return;
  byId(id).replaceChildren(...items.slice(0, MOST_ROWS).map(rowOf));
  const cut =
    items.length > MOST_ROWS ? ` The first ${count(MOST_ROWS)} rows are shown. The raw answer has them all.` : "";
  reveal(`${id}-panel`, note + cut);
}
