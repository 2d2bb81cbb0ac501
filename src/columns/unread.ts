import type { Cells } from "../files/sheet.js";
import { isSlip, plain } from "../schema/names.js";
import { excerpt } from "../schema/refusal.js";
import type { Match } from "./choose.js";
import type { Matcher } from "./claims.js";
import { type Heading, hasPhrase, resembles } from "./headings.js";
import { type Column, type Layout, type Mention, termsOf, type Values } from "./layout.js";
import { type Notation, textIn } from "./notation.js";
import { attempt } from "./values.js";

/** Gives a row's warnings. `own` is what its cells gave, and `used` all that it is priced with. */
export type RowCheck = (cells: Cells, notation: Notation, own: Values, used: Values) => string[];

type Titled = Mention & { readonly title: string };

const NO = /^(0+([.,]0+)? ?%?|no?|false)$/i;
const YES = /^(1|y|yes|true)$/i;
/** More would say nothing new, and a file could have hundreds on each row. */
const MOST_WARNINGS = 5;
const TITLE_COLUMNS = 16;

const NO_FIELD = "It looks like a term that no column can give.";

function columnWarning({ heading, name, at }: Column, { field }: Mention): string {
  const advice = field
    ? `If it is ${field}, ${name === plain(field) ? `send ?columns=${field}:${at + 1}` : "rename it"}.`
    : NO_FIELD;
  return `unread-column: ${heading ? `"${heading}"` : `Column ${at + 1}`} was not used. ${advice}`;
}

const titleWarning = ({ title, field }: Titled): string =>
  `unread-title: "${excerpt(title.trim())}" was not used. ${field ? `If it is ${field}, give it a column.` : NO_FIELD}`;

/** The term that a heading is a slip for, or has the longest sign of. "days" is too short to be a slip for "pays". */
function signIn(heading: Heading, layout: Layout): Mention | undefined {
  const terms = termsOf(layout);
  const [slip] =
    terms.find(([field]) => field.length >= 6 && heading.name[0] === field[0] && isSlip(heading.name, plain(field))) ??
    [];
  if (slip && !/\d$/.test(heading.name)) return { field: slip };
  if (hasPhrase(heading, layout.innocent)) return undefined;
  const signs: { field?: string; sign: string }[] = [
    ...terms.flatMap(([field, term]) => term.signs?.map((sign) => ({ field, sign })) ?? []),
    ...layout.otherSigns.map((sign) => ({ sign })),
  ];
  const [best] = signs
    // A textbook's symbol is a sign only on its own.
    .filter(({ sign }) => sign.length > 1 || heading.words.length === 1)
    .filter(({ sign }) => hasPhrase(heading, [sign], resembles))
    .sort((a, b) => b.sign.split(" ").length - a.sign.split(" ").length);
  return best;
}

/** The terms that a title or a footnote mentions, and those that it gives a figure, as in "Yield: 3%". */
function termsInTitles(titles: readonly Cells[], { readHeading }: Matcher<string>, layout: Layout): Titled[] {
  const mentionsIn = layout.mentionsUnder();
  return titles.flatMap((row) => {
    const cells = row.filter((cell) => cell.trim()).slice(0, TITLE_COLUMNS);
    return cells.flatMap((title, at) => {
      const [label, figure = cells[at + 1] ?? ""] = excerpt(title).split(/[:=]/).filter(Boolean);
      if (NO.test(figure.trim())) return [];
      const sign = label && /^\s*[-+$]?[\d.]/.test(figure) && signIn(readHeading(label), layout);
      return [...(sign ? [sign] : []), ...mentionsIn(title)].map((mention) => ({ ...mention, title }));
    });
  });
}

/**
 * An unread column would change prices without a word if it held a term. So a row is warned if its cell there looks
 * like one, by its heading or by itself, and does not say what the row is priced with anyway.
 */
export function unreadCheck(
  { columns, suspects }: Match<string>,
  titles: readonly Cells[],
  matcher: Matcher<string>,
  layout: Layout,
): RowCheck {
  const watched = suspects.map(({ column, lost }) => {
    const sign = signIn(column, layout) ?? (lost ? { field: lost } : undefined);
    const { field = "" } = sign ?? {};
    const { isNumber, isDate } = layout.terms[field] ?? {};
    // Files have many spots and volatilities. One matters if its heading is as good as that of the one read.
    const isRival = lost === field && !["query", "name"].includes(columns.get(field)?.reason ?? "");
    const givesWay = isDate || (isNumber && layout.required.includes(field) && !isRival);
    return { column, sign, givesWay, mentionsIn: layout.mentionsUnder(column) };
  });
  const isRequired = ({ field = "" }: Mention): boolean => layout.required.includes(field);
  const titled = termsInTitles(titles, matcher, layout).filter((term) => !isRequired(term));
  // Each row looks at each of these, so a term that many titles repeat is kept once.
  const inTitles = [...new Map(titled.map((term) => [`${term.field} ${term.value}`, term])).values()];

  return (cells, notation, own, used) => {
    const hasOwn = (field = ""): boolean => own[field] !== undefined;
    const isNews = ({ field, value }: Mention): boolean =>
      value ? !Object.values(used).includes(value) : !hasOwn(field);
    const differs = (text: string, column: Column, field = ""): boolean => {
      // A yes or a no is about the heading's word, as under "American".
      const isOfUsed = column.words.some((word) => word === used[field]);
      if (NO.test(text) || (isOfUsed && YES.test(text))) return isOfUsed && NO.test(text);
      const value = attempt(() => layout.terms[field]?.read(text, { ...notation, field }));
      return typeof value === "string" ? isNews({ value }) : value === undefined || value !== used[field];
    };
    const ofColumns = watched.flatMap(({ column, sign, givesWay, mentionsIn }) => {
      const text = textIn(cells[column.at]);
      if (!text) return [];
      // "Call the client" is no doubt about a row that says it is a put.
      const mentions = mentionsIn(text).filter((term) => !(isRequired(term) && hasOwn(term.field)));
      const isOpen = sign && !(givesWay && hasOwn(sign.field));
      const isTold = mentions.some((term) => term.value && !isRequired(term));
      const term = mentions.find(isNews) ?? (!isTold && isOpen && differs(text, column, sign.field) && sign);
      return term ? columnWarning(column, term) : [];
    });
    return [...new Set([...ofColumns, ...inTitles.filter(isNews).map(titleWarning)])].slice(0, MOST_WARNINGS);
  };
}
