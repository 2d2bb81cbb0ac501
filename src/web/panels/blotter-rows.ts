import type { BlotterAnswer } from "../../schema/blotter.js";
import { byId, element } from "../dom.js";
import { count, toError } from "../format.js";

type Row = BlotterAnswer["rows"][number];

/** A table of more rows is slow to lay out, and no way to read them. */
const MOST_SHOWN = 500;

/** Added figures are numbers, rounded here to their errors. The file's own cells are text, and are left alone. */
function cell(row: Row, column: string): HTMLElement {
  const value = row[column] ?? "";
  if (typeof value === "string") {
    const isRemark = value !== "" && (column === "error" || column === "warning");
    return element("td", { className: isRemark ? column : "" }, value);
  }
  const figure = column.replace(/(Low|High)$/, "");
  const error = row[figure === "price" ? "standardError" : `${figure}StandardError`];
  const text = toError(value, Number(error ?? value));
  return element(
    "td",
    { className: "figure" },
    error !== undefined && figure === column ? element("strong", {}, text) : text,
  );
}

function showReading({ read, unread }: BlotterAnswer["reading"]): void {
  const list = (title: string, items: string[]): HTMLElement[] =>
    items.length === 0
      ? []
      : [element("dt", {}, title), element("dd", {}, ...items.map((item) => element("span", {}, item)))];
  const asRead = read.map(
    ({ heading, field, unit }) => `${heading}${heading === field ? "" : ` → ${field}`}${unit ? ` (${unit})` : ""}`,
  );
  const left = unread.map(({ heading, column }) => heading || `column ${column}`);
  byId("blotter-reading").replaceChildren(...list("Read", asRead), ...list("Not read", left));
}

/** Shows the rows, and says how they fared. The added columns move up beside the first, which names the trade. */
export function showRows({ columns, rows, priced, failed, reading, notes }: BlotterAnswer): string {
  const added = columns.lastIndexOf("price");
  const order = new Set([columns[0], ...columns.slice(added), ...columns]);
  const shown = [...order].filter((column) => column !== "error" || failed > 0);
  const isCut = rows.length > MOST_SHOWN;
  const listed = isCut ? rows.toSorted((a, b) => Number(!a.error) - Number(!b.error)).slice(0, MOST_SHOWN) : rows;

  showReading(reading);
  byId("blotter-rows").replaceChildren(
    element(
      "table",
      {},
      element("thead", {}, element("tr", {}, ...shown.map((column) => element("th", {}, column)))),
      element("tbody", {}, ...listed.map((row) => element("tr", {}, ...shown.map((column) => cell(row, column))))),
    ),
  );
  const cut = isCut ? [`${MOST_SHOWN} rows are shown, failures first. The download has them all.`] : [];
  const warned = rows.filter(({ warning }) => warning).length;
  const doubts = warned > 0 ? [`${count(warned)} with a warning.`] : [];
  return [`${count(priced)} priced, ${count(failed)} failed.`, ...doubts, ...cut, ...notes].join(" ");
}
