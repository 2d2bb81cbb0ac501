import type { DecimalMark } from "../schema/sheet.js";
import type { Encoding } from "./encoding.js";

export type Cells = readonly string[];

/** How a file's text was written, and so how to write its answer. */
export interface Dialect {
  readonly encoding: Encoding;
  readonly delimiter: string;
  readonly lineEnd: string;
  /** Excel's `sep=;` line with its line end, or nothing. */
  readonly sepLine: string;
}

/** A file's cells, exactly as they were written. */
export interface Sheet extends Dialect {
  /** The decimal mark, where the file's format leaves no doubt of it. */
  readonly mark?: DecimalMark;
  /** The rows above the header. */
  readonly titles: readonly Cells[];
  readonly header: Cells;
  readonly rows: readonly Cells[];
  /** Text from elsewhere in the file that may speak of the rows, such as a workbook's sheet of inputs. */
  readonly elsewhere?: readonly Cells[];
  /** What was assumed in reading it. */
  readonly notes: readonly string[];
}

/** How many fields a row would name, were it the header. */
export type FieldCount = (cells: Cells) => number;

export const isBlank = (cells: Cells): boolean => cells.every((cell) => cell.trim() === "");

export const csvCell = (text: string, delimiter: string): string =>
  /["\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
