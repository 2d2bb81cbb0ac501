import { type Cells, isBlank, type Sheet } from "../files/sheet.js";
import type { Greek, PriceAnswer } from "../schema/answers.js";
import { GreekName } from "../schema/simulation.js";
import { inFileTerms } from "./trade.js";

/** A row has an answer or an error, or neither if it is blank. */
export interface Result {
  readonly answer?: PriceAnswer;
  readonly error?: string;
  /** Doubts about how the row was read. */
  readonly warnings?: readonly string[];
}

/** A cell of the file, an added figure, or no figure. */
export type Value = string | number | undefined;

/** The file's columns, then the added ones. */
export interface Grid {
  readonly header: Cells;
  /** Made as they are read. A blank row has no values. */
  rows(): Iterable<readonly Value[]>;
}

type Added = readonly [name: string, valueIn: (result: Result) => Value];

const greekOf = (name: GreekName, answer?: PriceAnswer): Greek | undefined => [answer?.greeks?.[name]].flat()[0];

const greekColumns = (name: GreekName): Added[] => [
  [name, ({ answer }) => greekOf(name, answer)?.value],
  [`${name}StandardError`, ({ answer }) => greekOf(name, answer)?.standardError],
];

function intervalColumns(name: GreekName | "price"): Added[] {
  const figureOf = ({ answer }: Result) => (name === "price" ? answer : greekOf(name, answer));
  return [
    [`${name}Low`, (result) => figureOf(result)?.confidenceInterval.low],
    [`${name}High`, (result) => figureOf(result)?.confidenceInterval.high],
    [`${name}BiasBound`, (result) => figureOf(result)?.biasBound],
  ];
}

const warningOf = ({ answer, warnings = [] }: Result): string =>
  [...(answer?.warnings ?? []).map(({ code, message }) => `${code}: ${inFileTerms(message)}`), ...warnings].join(" ");

/** Left out if no row has one. */
const REMARKS: readonly Added[] = [
  ["warning", warningOf],
  ["biases", ({ answer }) => answer?.biases.join(" ") ?? ""],
];

/** Every column that an answer with these Greeks can add, in order. */
const addedColumns = (greeks: readonly GreekName[]): Added[] => [
  ["price", ({ answer }) => answer?.price],
  ["standardError", ({ answer }) => answer?.standardError],
  ...[...new Set(greeks)].flatMap(greekColumns),
  ["error", ({ error = "" }) => error],
  ...REMARKS,
  ...["price" as const, ...new Set(greeks)].flatMap(intervalColumns),
];

/** The columns that an earlier answer added, if the file is one. They would be stale beside the new ones. */
export function earlierAnswer(header: Cells): Cells {
  if (!["price", "standardError", "error"].every((name) => header.includes(name))) return [];
  const greeks = GreekName.options.filter((name) => header.includes(`${name}StandardError`));
  return addedColumns(greeks).map(([name]) => name);
}

/** The added columns always have their names, so a desk's own "price" gives way. */
export function gridOf({ header, rows }: Sheet, results: readonly Result[], greeks: readonly GreekName[] = []): Grid {
  const added = addedColumns(greeks).filter((column) => !REMARKS.includes(column) || results.some(column[1]));
  const names = added.map(([name]) => name);
  const stale = earlierAnswer(header);
  // Cells beyond the header are kept too, in columns without a name.
  const width = rows.reduce((most, cells) => Math.max(most, cells.findLastIndex(Boolean) + 1), header.length);
  const kept = Array.from({ length: width }, (_, at) => at).filter((at) => !stale.includes(header[at]));
  const keptOf = (cells: Cells): Cells => kept.map((at) => cells[at] ?? "");
  const own = keptOf(header).map((heading) => (names.includes(heading.trim()) ? `${heading.trim()} (input)` : heading));
  return {
    header: [...own, ...names],
    *rows() {
      for (const [index, cells] of rows.entries())
        yield isBlank(cells) ? [] : [...keptOf(cells), ...added.map(([, valueIn]) => valueIn(results[index]))];
    },
  };
}
