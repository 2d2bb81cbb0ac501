import { type BlotterOptions, DateOrder, DecimalMark } from "../schema/blotter.js";
import type { Columns } from "./columns.js";
import { readDate } from "./dates.js";
import type { Field } from "./headings.js";
import { readNumber } from "./numbers.js";
import type { Pause } from "./pace.js";
import type { Cells, Sheet } from "./sheet.js";

/** The ways in which a row's numbers and dates may be meant. A cell on which they differ is ambiguous. */
export interface Notation {
  readonly marks: readonly DecimalMark[];
  readonly orders: readonly DateOrder[];
}

const ANY: Notation = { marks: DecimalMark.options, orders: DateOrder.options };

/** Lists are no evidence, since "92,97" may be meant as two numbers. */
const NUMBERS: readonly Field[] = [
  ...(["strike", "expiry", "spot", "volatility", "rate", "dividendYield"] as const),
  ...(["lower", "upper", "barrier", "rebate", "amount", "pastExtreme"] as const),
];
const DATES: readonly Field[] = ["expiry", "valuationDate"];

const EMPTY = /^([-–—]|n\/?a|none|null|\\N)$/i;

/** A cell without its padding, or the marks that keep it as text in a spreadsheet. Placeholders count as empty. */
export function textOf(cells: Cells, columns: Columns, field: Field): string {
  const text = (cells[columns.get(field)?.at ?? -1] ?? "")
    .replace(/[\u200b-\u200f\ufeff]/g, "")
    // East Asian keyboards type digits and signs at full width.
    .replace(/[！-～]/g, (wide) => wide.normalize("NFKC"))
    .trim()
    .replace(/^=?"(.*)"$|^'(.*?)'?$/, "$1$2");
  return EMPTY.test(text) ? "" : text;
}

/** The ways that can read every text that any way can. */
function waysOf<Way>(all: readonly Way[], texts: Cells, read: (text: string, way: Way) => unknown): readonly Way[] {
  return texts.reduce((left, text) => {
    const able = text ? all.filter((way) => read(text, way) !== undefined) : all;
    return able.length > 0 ? left.filter((way) => able.includes(way)) : left;
  }, all);
}

function shownBy(cells: Cells, columns: Columns): Notation {
  const texts = (fields: readonly Field[]): Cells => fields.map((field) => textOf(cells, columns, field));
  return { marks: waysOf(ANY.marks, texts(NUMBERS), readNumber), orders: waysOf(ANY.orders, texts(DATES), readDate) };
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
  { rows, delimiter }: Sheet,
  columns: Columns,
  { decimal, dateOrder }: BlotterOptions,
  pause: Pause,
): Promise<Notations> {
  const shown: Notation[] = [];
  let hasComma = false;
  for (const cells of rows) {
    shown.push(shownBy(cells, columns));
    hasComma ||= NUMBERS.some((field) => textOf(cells, columns, field).includes(","));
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
