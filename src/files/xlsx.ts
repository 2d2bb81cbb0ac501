import { type CellObject, read, SSF, utils, type WorkBook, type WorkSheet } from "@e965/xlsx";
import { unzipSync, zipSync } from "fflate";
import { invalid, Refusal, unpriceable } from "../schema/refusal.js";
import { type DecimalMark, SHEET_LIMITS } from "../schema/sheet.js";
import { csvCell } from "./sheet.js";

export interface Conversion {
  readonly bytes: Uint8Array;
  readonly mark: DecimalMark;
  readonly delimiter: string;
}

/** One sheet of a workbook, as CSV. */
export interface Tab {
  readonly name: string;
  readonly isHidden: boolean;
  readonly text: string;
}

const DAY_S = 86_400;
/** Days from each date system's day 0 to 1970. */
const EPOCHS = { 1900: 25_569, 1904: 24_107 };

/** Gives a function that adds up sizes, and refuses once they pass the limit. */
function sizeCheck(): (size: number) => void {
  let total = 0;
  return (size) => {
    total += size;
    if (total <= SHEET_LIMITS.unpackedBytes) return;
    const limit = `${SHEET_LIMITS.unpackedBytes / 2 ** 20} MiB`;
    throw unpriceable("", `The workbook is over ${limit} once unpacked. Send fewer sheets or rows, or send CSV.`);
  };
}

/** SheetJS unpacks without a limit, so it is given an archive that is unpacked already. */
function open(bytes: Uint8Array): WorkBook {
  const count = sizeCheck();
  try {
    // fflate never writes beyond the size that a part declares.
    const parts = unzipSync(bytes, {
      filter({ name, size, originalSize }) {
        const isNeeded = /\.(xml|rels)$/i.test(name);
        count(isNeeded ? Math.max(size, originalSize) : 0);
        return isNeeded;
      },
    });
    if (!Object.keys(parts).some((name) => /^xl[\\/]workbook.*\.xml$/i.test(name))) throw new Error("No workbook.");
    return read(zipSync(parts, { level: 0 }), {
      dense: true,
      cellNF: true,
      sheetStubs: true,
      cellText: false,
      cellHTML: false,
    });
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw invalid(
      "",
      "This archive is not an .xlsx workbook, or is damaged. Save the sheet as CSV or as .xlsx, and with curl use --data-binary.",
    );
  }
}

/** A unit that a format shows after the number, as 0 "days" does. */
const SHOWN_UNIT = /[0#] ?(?:\\ )?(?:" ?(bps?|days?|weeks?|months?|[dwm])"|\\([dwm]))(?:;|$)/i;
/** Elapsed time, which is kept as days. */
const DURATION = /\[h+\]/i;

/** A cell's value in full, whatever its format rounds it to. Only dates and units come from the format. */
function textOf({ t: type, v: value, z, f: formula }: CellObject, epoch: number, mark: DecimalMark): string {
  // A formula that was never calculated, or that failed, must not pass for an empty cell.
  if (type === "z" || value === undefined) return formula ? `=${formula}` : "";
  if (type === "e") return utils.format_cell({ t: "e", v: value }) || "#N/A";
  if (typeof value !== "number") return String(value);
  const format = String(z ?? "");
  if (SSF.is_date(format) && !DURATION.test(format)) {
    const time = new Date(Math.round((value - epoch) * DAY_S) * 1000).toJSON() ?? "#NUM!";
    return time.replace(/(T00:00:00)?\.000Z$/, "").replace("T", " ");
  }
  // A quoted or escaped % is shown, and does not scale the number.
  const scale = format.replace(/"[^"]*"|[\\_*]./g, "").includes("%") ? 100 : 1;
  // Excel keeps 15 digits, and those after them are rounding.
  const digits = String(Number((value * scale).toPrecision(15))).replace(".", mark === "comma" ? "," : ".");
  if (format.replace(/[_*]./g, "").includes("%")) return `${digits}%`;
  const [, word, unit = DURATION.test(format) ? "days" : word] = SHOWN_UNIT.exec(format) ?? [];
  // 5M may be an amount in millions. It then fails as a level, where 5 would be taken.
  return unit ? `${digits} ${unit}` : digits;
}

/** A cell merged down several rows is meant for each of them. The rows have holes where the sheet is empty. */
function rowsOf({ "!data": rows = [], "!merges": merges = [] }: WorkSheet): CellObject[][] {
  for (const { s: first, e: last } of merges) {
    for (let r = first.r + 1; r <= Math.min(last.r, first.r + SHEET_LIMITS.rows); r++)
      if (rows[r]?.some(({ v }) => v !== undefined)) rows[r][first.c] = rows[first.r]?.[first.c] ?? { t: "z" };
  }
  return rows;
}

/** Each sheet as CSV, with every cell in its own row and column. */
export function tabsOf({ bytes, mark, delimiter }: Conversion): Tab[] {
  const { SheetNames: names, Sheets: sheets, Workbook: properties } = open(bytes);
  const epoch = EPOCHS[properties?.WBProps?.date1904 ? 1904 : 1900];
  // Cells may share one long text, so the CSV can be larger than the workbook.
  const count = sizeCheck();
  return names.map((name, index) => {
    let [text, row] = ["", 0];
    rowsOf(sheets[name] ?? {}).forEach((objects, r) => {
      const all = objects.map((cell) => textOf(cell, epoch, mark));
      const cells = all.slice(0, all.findLastIndex(Boolean) + 1);
      if (cells.length === 0) return;
      count(cells.reduce((size, cell) => size + cell.length, cells.length + r - row));
      text += "\n".repeat(r - row) + cells.map((cell) => csvCell(cell, delimiter)).join(delimiter);
      row = r;
    });
    return { name, isHidden: Boolean(properties?.Sheets?.[index]?.Hidden), text };
  });
}
