import { type Extension, Prec, type Range } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, ViewPlugin, type ViewUpdate, WidgetType } from "@codemirror/view";
import { element } from "../dom.js";

/** JSON keeps a script on one line. This breaks it for the eye after each `\n`. */
class LineBreak extends WidgetType {
  override get lineBreaks(): number {
    return 1;
  }

  toDOM(): HTMLElement {
    return element("span", { className: "line-break" });
  }
}

const LINE_BREAK = Decoration.widget({ widget: new LineBreak(), side: -1 });
const SCRIPT = /(?<="do"\s*:\s*")(?:[^"\\]|\\.)+/g;
const DATE = /"\d{4}-\d\d-\d\d",?/g;
/** Without this a line may wrap at a date's hyphen. */
const UNBROKEN = Decoration.mark({ attributes: { style: "white-space: pre" } });
const WORD =
  /(?<escape>\\.)|(?<comment>\/\/(?:[^\\]|\\[^n])*)|(?<keyword>(?:if|else|let|const)\b)|(?<number>\d[\d.]*)|(?<call>\w+(?=\())|(?<name>\w+)/g;

function* inScript(script: string, start: number): Generator<Range<Decoration>> {
  yield Decoration.mark({ class: "script" }).range(start, start + script.length);
  for (const { 0: word, index, groups = {} } of script.matchAll(WORD)) {
    const [from, to] = [start + index, start + index + word.length];
    yield Decoration.mark({ class: `script-${Object.keys(groups).find((kind) => groups[kind])}` }).range(from, to);
    if (word === "\\n") yield LINE_BREAK.range(to);
  }
}

function decorate({ state: { doc }, visibleRanges }: EditorView): DecorationSet {
  const numbers = new Set<number>();
  for (const { from, to } of visibleRanges)
    for (let number = doc.lineAt(from).number; number <= doc.lineAt(to).number; number++) numbers.add(number);
  const ranges = [...numbers].flatMap((number) => {
    const { from, text } = doc.line(number);
    const hang = text.length - text.trimStart().length + 2;
    const style = `padding-left: ${hang}ch; text-indent: -${hang}ch`;
    const scripts = [...text.matchAll(SCRIPT)].flatMap(({ 0: script, index }) => [...inScript(script, from + index)]);
    const dates = [...text.matchAll(DATE)].map(({ 0: date, index }) =>
      UNBROKEN.range(from + index, from + index + date.length),
    );
    return [Decoration.line({ attributes: { style } }).range(from), ...scripts, ...dates];
  });
  return Decoration.set(ranges, true);
}

/** Long lines wrap under their own indent, and scripts read as code. */
export const wrapping: Extension = [
  EditorView.lineWrapping,
  // Above the colours of JSON, to which a script is one string.
  Prec.highest(
    ViewPlugin.define(
      (view) => ({
        decorations: decorate(view),
        update({ docChanged, viewportChanged }: ViewUpdate): void {
          if (docChanged || viewportChanged) this.decorations = decorate(view);
        },
      }),
      { decorations: ({ decorations }) => decorations },
    ),
  ),
];
