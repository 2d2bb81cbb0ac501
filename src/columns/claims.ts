import type { Cells, FieldCount, Sheet } from "../files/sheet.js";
import type { Pause } from "../files/time-slice.js";
import { plain, SYNONYMS } from "../schema/names.js";
import { SHEET_LIMITS } from "../schema/sheet.js";
import { type Heading, hasPhrase, headingReader, means } from "./headings.js";
import { type Claim, type Column, type Layout, type Reason, type Term, termsOf } from "./layout.js";
import { textIn } from "./notation.js";
import { unitWords } from "./scales.js";
import { canRead } from "./values.js";

/** Distinct cells that are looked at to tell what a column holds. */
const SAMPLE = 100;

/** Finds the columns that may hold each field of one layout. */
export interface Matcher<Field extends string> {
  readonly countFields: FieldCount;
  readHeading(text: string): Heading;
  columnsOf(sheet: Sheet, pause: Pause): Promise<Column[]>;
  claimsOn(column: Column): Claim<Field>[];
}

/** A field's text in a row. */
export function textOf(cells: Cells, claim?: Claim): string {
  const text = textIn(claim && cells[claim.column.at]);
  return claim?.part?.(text) ?? text;
}

const wordsIn = (...phrases: (readonly string[] | string | undefined)[]): string[] =>
  phrases.flat().flatMap((phrase) => phrase?.split(" ") ?? []);

function reasonFinder(field: string, term: Term): (heading: Heading) => Reason | undefined {
  const names = [field, ...(SYNONYMS[field] ?? [])].map(plain);
  const sure = wordsIn(term.phrases, term.beside, unitWords(term.scale));
  const unsure = [...sure, ...wordsIn(term.guesses)];
  const hasOnly = ({ words }: Heading, allowed: readonly string[]): boolean =>
    words.every((written) => allowed.some((word) => means(written, word)));
  return (heading) => {
    if (names.includes(heading.name) && term.isTentative) return "phrase";
    if (names.includes(heading.name)) return heading.name === names[0] ? "name" : "synonym";
    if (hasOnly(heading, sure) && hasPhrase(heading, term.phrases)) return "phrase";
    return hasOnly(heading, unsure) && hasPhrase(heading, term.guesses) ? "guess" : undefined;
  };
}

async function sampleOf(rows: readonly Cells[], at: number, pause: Pause): Promise<string[]> {
  const cells = new Set<string>();
  for (let row = 0; row < rows.length && cells.size < SAMPLE; row++) cells.add(rows[row][at] ?? "");
  await pause();
  return [...cells].map(textIn).filter(Boolean);
}

export function matcherOf<Field extends string>(layout: Layout<Field>): Matcher<Field> {
  const terms = termsOf(layout);
  const finders = terms.map(([field, term]) => ({ field, term, reasonFor: reasonFinder(field, term) }));
  const telling = finders.filter(({ term }) => !term.isTentative);
  const readHeading = headingReader(
    terms.flatMap(([, term]) => wordsIn(term.phrases, term.guesses, term.beside, term.signs, unitWords(term.scale))),
  );
  return {
    readHeading,
    countFields(cells) {
      const headings = cells
        .filter((cell) => cell.length <= SHEET_LIMITS.heading && /\p{L}/u.test(cell))
        .map(readHeading);
      const fields = headings.map((one) => telling.find(({ reasonFor }) => (reasonFor(one) ?? "guess") !== "guess"));
      return new Set(fields.filter(Boolean)).size;
    },
    async columnsOf({ header, rows }, pause) {
      const columns: Column[] = [];
      for (const [at, text] of header.entries())
        columns.push({ ...readHeading(text), at, heading: text.trim(), sample: await sampleOf(rows, at, pause) });
      return columns;
    },
    claimsOn: (column) =>
      finders.flatMap(({ field, term, reasonFor }) => {
        const reason = reasonFor(column);
        if (!reason) return [];
        // A row can be priced without an optional field, so a loose heading must not bring errors to any row.
        const isLoose = reason !== "name" && reason !== "synonym" && !layout.required.includes(field);
        const isRead = (text: string): boolean => canRead(term.read, text);
        const fits = column.sample.some(isRead) && (!isLoose || column.sample.every(isRead));
        return { field, column, reason, fits };
      }),
  };
}
