import { isBlank, type Sheet } from "../files/sheet.js";
import type { Pause } from "../files/time-slice.js";
import { meantBy, plain } from "../schema/names.js";
import { excerpt, type FieldError, invalid, Refusal } from "../schema/refusal.js";
import type { SheetOptions } from "../schema/sheet.js";
import type { Matcher } from "./claims.js";
import { type Claim, type Column, type Columns, type Layout, REASONS, termsOf, type Values } from "./layout.js";

/** A sheet's columns, sorted out. */
export interface Match<Field extends string> {
  readonly columns: Columns<Field>;
  readonly unread: readonly Column[];
  /** The unread columns that nothing has explained away, each with the field that it lost, if any. */
  readonly suspects: readonly { readonly column: Column; readonly lost?: Field }[];
}

const describe = ({ at, heading }: Column): string => `${at + 1} ("${heading}")`;

/** The header, for a message that finds fault with it. */
const showHeader = ({ titles, header }: Sheet): FieldError => ({
  path: "",
  message: `The header, in row ${titles.length + 1}, is: ${excerpt(header.map((cell) => cell.trim()).join(", "), 2000)}.`,
});

/** The columns that a query parameter names: by their heading, or else by number. */
function columnsNamed(name: string, columns: readonly Column[], parameter: string, sheet: Sheet): Column[] {
  const found = [
    columns.filter(({ heading }) => heading === name),
    columns.filter(({ heading }) => plain(heading) !== "" && plain(heading) === plain(name)),
    columns.filter(({ at }) => String(at + 1) === name),
  ].find((some) => some.length > 0);
  if (found) return found;
  throw new Refusal(400, [{ path: parameter, message: `No column is "${excerpt(name)}".` }, showHeader(sheet)]);
}

/** The fields and values of a query parameter such as `rate:7`. */
export function pairsIn<Field extends string>(
  pairs: readonly string[] = [],
  parameter: string,
  layout: Layout<Field>,
): [Field, string][] {
  const fields = termsOf(layout).map(([field]) => field);
  return pairs.map((pair) => {
    const [name, value] = pair.split(/[:=](.*)/s).map((part) => part.trim());
    const field = fields.find((one) => plain(one) === plain(name));
    if (field) return [field, value];
    const meant = meantBy(excerpt(name), fields);
    const hint = meant ? `Did you mean "${meant}"?` : `The fields are ${fields.join(", ")}.`;
    throw invalid(parameter, `"${excerpt(name)}" is not a field. ${hint}`);
  });
}

function whyNot(near?: Claim): string {
  if (!near) return "";
  const { heading, sample } = near.column;
  const cells = sample.length > 0 ? `holds "${excerpt(sample[0], 40)}"` : "is empty";
  return ` ("${heading}" ${near.doubt ? `looks like ${near.doubt}` : cells})`;
}

/** Lower is better. A column that a field's own name heads is read even if its cells do not fit, so as to say why. */
function rankOf({ reason, fits }: Claim, hasRows: boolean): number {
  const rank = REASONS.indexOf(reason);
  if (fits || !hasRows) return rank;
  return rank <= REASONS.indexOf("synonym") ? REASONS.length + rank : Infinity;
}

/** Gives each field its best column. Refuses, with every fault at once, if one has none or has two. */
function chooseColumns<Field extends string>(
  claims: readonly Claim<Field>[],
  layout: Layout<Field>,
  given: Values,
  sheet: Sheet,
): Columns<Field> {
  const hasRows = !sheet.rows.every(isBlank);
  const chosen = new Map<Field, Claim<Field>>();
  const taken = new Set(claims.flatMap(({ reason, column }) => (reason === "query" ? column : [])));
  const excused = layout.excused(claims);
  const errors: FieldError[] = [];
  for (const [field] of termsOf(layout)) {
    const isNeeded = layout.required.includes(field) && !excused.includes(field) && given[field] === undefined;
    const [best, next] = claims
      .filter((claim) => claim.field === field && (claim.reason === "query" || !taken.has(claim.column)))
      .filter(({ reason }) => reason !== "guess" || given[field] === undefined)
      .map((claim) => ({ claim, rank: rankOf(claim, hasRows) }))
      .filter(({ rank }) => rank < Infinity)
      .sort((a, b) => a.rank - b.rank);
    if (best && best.rank !== next?.rank) {
      chosen.set(field, best.claim);
      if (!best.claim.part) taken.add(best.claim.column);
    } else if (best && (isNeeded || REASONS.indexOf(best.claim.reason) < REASONS.indexOf("phrase"))) {
      const [first, second] = [best.claim.column, next.claim.column];
      const cure = `Rename one, or send ?columns=${field}:${first.at + 1}.`;
      errors.push({
        path: field,
        message: `Columns ${describe(first)} and ${describe(second)} both give this. ${cure}`,
      });
    } else if (isNeeded) {
      const value = layout.givable.includes(field) ? `send ?${field}= for all rows, ` : "";
      const cure = `Add it, ${value}or name it with ?columns=${field}:HEADING.`;
      const why = whyNot(claims.find((claim) => claim.field === field && !taken.has(claim.column)));
      errors.push({ path: field, message: `The header has no such column${why}. ${cure}` });
    }
  }
  if (errors.length > 0) throw new Refusal(400, [...errors, showHeader(sheet)]);
  return chosen;
}

export async function matchColumns<Field extends string>(
  sheet: Sheet,
  matcher: Matcher<Field>,
  layout: Layout<Field>,
  options: SheetOptions,
  given: Values,
  pause: Pause,
): Promise<Match<Field>> {
  const all = await matcher.columnsOf(sheet, pause);
  const ignored = (options.ignore ?? []).flatMap((name) => columnsNamed(name, all, "ignore", sheet));
  const added = layout.added(sheet.header);
  const open = all.filter((column) => !ignored.includes(column) && !added.includes(column.heading));
  const found: Claim<Field>[] = [];
  for (const column of open) {
    found.push(...matcher.claimsOn(column));
    await pause();
  }
  const named = pairsIn(options.columns, "columns", layout).flatMap(([field, name]) =>
    columnsNamed(name, all, "columns", sheet).map((column) => ({
      field,
      column,
      reason: "query" as const,
      fits: true,
    })),
  );
  const claims = layout.review([...named, ...found], open, given);
  const columns = chooseColumns(claims, layout, given, sheet);
  const read = new Set([...columns.values()].map(({ column }) => column));
  // A guess that gave way to the query may still have been the row's own value.
  const isLoss = ({ field, reason, fits, part }: Claim<Field>): boolean =>
    fits && !part && (reason !== "guess" || !columns.has(field));
  const lostBy = (column: Column): Field | undefined =>
    claims.find((claim) => claim.column === column && isLoss(claim))?.field;
  return {
    columns,
    unread: all.filter((column) => !read.has(column)),
    suspects: open.flatMap((column) => (read.has(column) ? [] : { column, lost: lostBy(column) })),
  };
}
