import type { Cells, FieldCount, Sheet } from "../files/sheet.js";
import type { Pause } from "../files/time-slice.js";
import { plain } from "../schema/names.js";
import type { FieldError } from "../schema/refusal.js";
import { SHEET_LIMITS } from "../schema/sheet.js";
import type { Columns } from "./layout.js";

/** The rows of a sheet that speak of other rows. */
export interface Asides {
  /** Titles, and lines among or below the rows, such as a section's heading, a row of units or a footnote. */
  readonly remarks: readonly Cells[];
  /** By the index of each row that stands under a later header, which has moved the columns. */
  readonly faults: ReadonlyMap<number, FieldError>;
}

const FIGURE = /^\W*\d/;

export async function findAsides(
  { titles, header, rows, elsewhere = [] }: Sheet,
  columns: Columns,
  countFields: FieldCount,
  pause: Pause,
): Promise<Asides> {
  const read = [...columns.values()].map(({ column }) => column.at);
  const lines: Cells[] = [];
  const faults = new Map<number, FieldError>();
  let fault: FieldError | undefined;
  for (const [index, cells] of rows.entries()) {
    const filled = cells.filter((cell) => cell.trim());
    const hasFigure = filled.some((cell) => FIGURE.test(cell));
    // Rows such as "call,XYZ270618C00100000" have no figure either, but name fewer fields.
    if (!hasFigure && filled.length > 2 && countFields(filled) > 2) {
      const message = `Row ${titles.length + index + 2} is another header, with other columns. Send its table as a file of its own.`;
      fault = read.every((at) => plain(cells[at] ?? "") === plain(header[at])) ? undefined : { path: "", message };
    } else if (filled.length > 0 && lines.length < SHEET_LIMITS.titleRows) {
      const isLabel = filled.length <= 2 && 2 * filled.length < read.length;
      if (isLabel || !filled.some((cell) => /\d/.test(cell))) lines.push(cells);
    }
    if (fault) faults.set(index, fault);
    await pause();
  }
  return { remarks: [...titles, ...lines, ...elsewhere], faults };
}
