import type { Cells, Sheet } from "../files/sheet.js";
import type { Pause } from "../files/time-slice.js";
import { DateOrder, DecimalMark, type SheetOptions } from "../schema/sheet.js";
import { readDate } from "./dates.js";
import { readNumber } from "./numbers.js";

/** The ways in which a row's numbers and dates may be meant. A cell on which they differ is ambiguous. */
export interface Notation {
  readonly marks: readonly DecimalMark[];
  readonly orders: readonly DateOrder[];
}

const ANY: Notation = { marks: DecimalMark.options, orders: DateOrder.options };

/** The texts of a row that show how it writes numbers, and dates. */
export type Specimens = (cells: Cells) => { numbers: Cells; dates: Cells };

const EMPTY = /^([-–—]|--|n\/?a|none|null|\\N)$/i;

/** A cell without its padding, or the marks that keep it as text in a spreadsheet. Placeholders count as empty. */
export function textIn(cell = ""): string {
  if (/^\d[\d.]*$/.test(cell)) return cell;
  const text = cell
    .replace(/[\u200b-\u200f\ufeff]/g, "")
    // East Asian keyboards type digits and signs at full width.
    .replace(/[！-～]/g, (wide) => wide.normalize("NFKC"))
    .trim()
    .replace(/^=?"(.*)"$|^'(.*?)'?$/, "$1$2");
  return EMPTY.test(text) ? "" : text;
}

/** The number in a cell that has no unit of its own. */
export const bareNumber = (text: string, { marks }: Notation): number | undefined =>
  text.includes("%") ? undefined : readNumber(text, marks[0]);

/** The ways that can read every text that any way can. */
function waysOf<Way>(all: readonly Way[], texts: Cells, read: (text: string, way: Way) => unknown): readonly Way[] {
  return texts.reduce((left, text) => {
    const able = text ? all.filter((way) => read(text, way) !== undefined) : all;
    return able.length > 0 ? left.filter((way) => able.includes(way)) : left;
  }, all);
}

const firstWithAny = <Way>(...lists: (readonly Way[])[]): readonly Way[] => lists.find((ways) => ways.length > 0) ?? [];

export interface Notations {
  /** One for each row. */
  readonly rows: readonly Notation[];
  /** The decimal mark to answer with. */
  readonly mark: DecimalMark;
}

/** What the client said holds. Failing that, what the whole file shows; and if its rows disagree, what each does. */
export async function settleNotations(
  { rows, delimiter, mark: fixed }: Sheet,
  specimensOf: Specimens,
  { decimal = fixed, dateOrder }: SheetOptions,
  pause: Pause,
): Promise<Notations> {
  const shown: Notation[] = [];
  let hasComma = false;
  for (const cells of rows) {
    const { numbers, dates } = specimensOf(cells);
    shown.push({ marks: waysOf(ANY.marks, numbers, readNumber), orders: waysOf(ANY.orders, dates, readDate) });
    // The comma of "June 18, 2027" is in no number.
    hasComma ||= numbers.some((text) => /,\d/.test(text));
    await pause();
  }
  const agreed = ANY.marks.filter((mark) => shown.every((row) => row.marks.includes(mark)));
  // Where commas only ever separate cells, 1.085 is what it seems.
  const given = decimal ?? (delimiter === "," && !hasComma ? "point" : undefined);
  const marks = given ? [given] : agreed;
  const orders = dateOrder
    ? [dateOrder]
    : ANY.orders.filter((order) => shown.every((row) => row.orders.includes(order)));
  const votes = (mark: DecimalMark): number => shown.filter((row) => row.marks.includes(mark)).length;
  // Spreadsheets separate with semicolons where the comma is the decimal mark.
  const lead = votes("comma") - votes("point") || (delimiter === ";" ? 1 : -1);
  return {
    rows: shown.map((row) => ({
      marks: firstWithAny(marks, row.marks, ANY.marks),
      orders: firstWithAny(orders, row.orders, ANY.orders),
    })),
    mark: given ?? (lead > 0 ? "comma" : "point"),
  };
}
