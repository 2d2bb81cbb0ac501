import { invalid, Refusal } from "../schema/refusal.js";
import { FIELDS, type Field, fieldNamed, isAlias, looksLike, plain, saysPercent } from "./headings.js";
import type { Sheet } from "./sheet.js";
import { RIGHTS } from "./words.js";

export interface Column {
  readonly at: number;
  /** As the file spells it, for messages. */
  readonly heading: string;
  readonly isPercent: boolean;
}

export type Columns = ReadonlyMap<Field, Column>;

export const REQUIRED: readonly Field[] = ["right", "strike", "expiry", "spot", "volatility", "rate"];
/** Rows that are looked at to tell what a column holds. */
const GLANCE = 100;

/** The field of each column. Where no column gives the right, a "type" of calls and puts does. */
function fieldsOf({ header, rows }: Sheet): (Field | undefined)[] {
  const fields = header.map(fieldNamed);
  if (fields.includes("right")) return fields;
  const holdsRights = (at: number): boolean =>
    rows.slice(0, GLANCE).some((cells) => RIGHTS.meanings.has(plain(cells[at] ?? "")));
  return fields.map((field, at) => (field === "type" && holdsRights(at) ? "right" : field));
}

/** Finds each field's column. One under the field's own name comes before one under an alias. */
export function findColumns(sheet: Sheet): Columns {
  const fields = fieldsOf(sheet);
  const all = sheet.header.map((text, at): Column => ({ at, heading: text.trim(), isPercent: saysPercent(text) }));
  const columns = new Map<Field, Column>();
  for (const field of FIELDS) {
    const named = all.filter(({ at }) => fields[at] === field);
    const exact = named.filter(({ heading }) => !isAlias(heading, field));
    const [first, second] = exact.length > 0 ? exact : named;
    if (second) {
      const both = [first, second].map(({ at, heading }) => `${at + 1} ("${heading}")`).join(" and ");
      throw invalid(field, `Columns ${both} both give this. Rename or remove one.`);
    }
    if (first) columns.set(field, first);
  }
  const missing = REQUIRED.filter((field) => !columns.has(field));
  if (missing.length === 0) return columns;
  throw new Refusal(
    400,
    missing.map((path) => ({
      path,
      message: "The header has no such column. Add it, or rename the one that holds it.",
    })),
  );
}

/** An unknown column is kept and not read, so a misspelt one would change prices without a word. */
export function misspellings({ header }: Sheet, columns: Columns): string[] {
  const absent = FIELDS.filter((field) => !columns.has(field));
  return header.flatMap((heading) => {
    const meant = fieldNamed(heading) ? undefined : absent.find((field) => looksLike(heading, field));
    return meant ? `unread-column: "${heading.trim()}" was not used. If it is ${meant}, rename it.` : [];
  });
}
