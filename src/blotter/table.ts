import type { Greek, PriceAnswer } from "../schema/answers.js";
import { GreekName } from "../schema/simulation.js";
import type { PricedBlotter, Result } from "./blotter.js";
import { type Cells, isBlank } from "./sheet.js";

/** A cell of the file, an added figure, or no figure. */
export type Value = string | number | undefined;

export interface Table {
  readonly header: Cells;
  /** Made as they are read, once. A blank row has no values. */
  readonly rows: Iterable<readonly Value[]>;
}

type Added = readonly [name: string, valueIn: (result: Result) => Value];

const errorColumn = (greek: GreekName): string => `${greek}StandardError`;

function greekColumns(name: GreekName): Added[] {
  const greekOf = (answer?: PriceAnswer): Greek | undefined => [answer?.greeks?.[name]].flat()[0];
  return [
    [name, ({ answer }) => greekOf(answer)?.value],
    [errorColumn(name), ({ answer }) => greekOf(answer)?.standardError],
  ];
}

function addedColumns({ results, warnings }: PricedBlotter, greeks: readonly GreekName[]): Added[] {
  const warningOf = ({ answer }: Result): string =>
    answer ? [...answer.warnings.map(({ code, message }) => `${code}: ${message}`), ...warnings].join(" ") : "";
  const whereNeeded: Added[] = [
    ["warning", warningOf],
    ["biases", ({ answer }) => answer?.biases.join(" ") ?? ""],
  ];
  return [
    ["price", ({ answer }) => answer?.price],
    ["standardError", ({ answer }) => answer?.standardError],
    ...[...new Set(greeks)].flatMap(greekColumns),
    ["error", ({ error = "" }) => error],
    ...whereNeeded.filter(([, valueIn]) => results.some(valueIn)),
  ];
}

/** The columns that an earlier answer added, if the file is one. They would be stale beside the new ones. */
function earlierAnswer(header: Cells): Cells {
  const always = ["price", "standardError", "error"];
  if (!always.every((name) => header.includes(name))) return [];
  const greeks = GreekName.options.filter((name) => header.includes(errorColumn(name)));
  return [...always, "warning", "biases", ...greeks, ...greeks.map(errorColumn)];
}

/** The file's columns, then the added ones. Those always have their names, so a desk's own "price" gives way. */
export function tableOf(blotter: PricedBlotter, greeks: readonly GreekName[] = []): Table {
  const { header, rows } = blotter.sheet;
  const added = addedColumns(blotter, greeks);
  const names = added.map(([name]) => name);
  const stale = earlierAnswer(header);
  // Cells beyond the header are kept too, in columns without a name.
  const width = rows.reduce((most, cells) => Math.max(most, cells.findLastIndex(Boolean) + 1), header.length);
  const kept = Array.from({ length: width }, (_, at) => at).filter((at) => !stale.includes(header[at]));
  const keptOf = (cells: Cells): Cells => kept.map((at) => cells[at] ?? "");

  function* valuesOfRows(): Generator<Value[]> {
    for (const [index, cells] of rows.entries())
      yield isBlank(cells) ? [] : [...keptOf(cells), ...added.map(([, valueIn]) => valueIn(blotter.results[index]))];
  }
  const own = keptOf(header).map((heading) => (names.includes(heading.trim()) ? `${heading.trim()} (input)` : heading));
  return { header: [...own, ...names], rows: valuesOfRows() };
}
