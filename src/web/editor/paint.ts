import { element } from "../dom.js";
import type { Fault } from "./locate.js";
import { type Span, tokenize } from "./tokens.js";

/** Colouring more than this on every keystroke would lag. */
const MOST_COLOURED = 30_000;

/** One line, cut wherever a token or a mark begins or ends. */
function paintLine(line: string, marks: readonly Span[], isColoured: boolean): HTMLElement {
  const tokens = isColoured ? tokenize(line) : [];
  const edges = [0, line.length, ...[...tokens, ...marks].flatMap(({ start, end }) => [start, end])];
  const cuts = [...new Set(edges)].filter((edge) => edge >= 0 && edge <= line.length).sort((a, b) => a - b);
  const pieces = cuts.slice(0, -1).map((cut, index) => {
    const covers = ({ start, end }: Span): boolean => start <= cut && cut < end;
    const className = tokens.find(covers)?.kind ?? "";
    return element(marks.some(covers) ? "mark" : "span", { className }, line.slice(cut, cuts[index + 1]));
  });
  return element("div", { className: "line" }, ...pieces);
}

/** The lines that show through the transparent text area: coloured, with faults marked and `current` explained. */
export function paint(source: string, faults: readonly Fault[], current?: Fault): HTMLElement {
  const lines = element("div");
  let offset = 0;
  for (const line of source.split("\n")) {
    const marks = faults.flatMap(({ span }) => (span ? { start: span.start - offset, end: span.end - offset } : []));
    const painted = lines.appendChild(paintLine(line, marks, source.length <= MOST_COLOURED));
    const column = (current?.span?.start ?? -1) - offset;
    if (current && column >= 0 && column <= line.length)
      painted.append(element("p", { className: "callout" }, current.message));
    offset += line.length + 1;
  }
  return lines;
}
