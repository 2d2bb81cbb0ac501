import { codeFolding, foldEffect, foldGutter } from "@codemirror/language";
import type { Extension, StateEffect } from "@codemirror/state";
import { type Node, parse, parseTree } from "jsonc-parser";
import { element } from "../dom.js";
import { count } from "../format.js";

/** Lists of market data, which would bury the trade. */
const DATA = new Set(["quotes", "history", "values", "returns", "holidays"]);
/** In characters. */
const LONG = 250;

export const folding: Extension = [
  foldGutter(),
  codeFolding({
    preparePlaceholder({ doc }, { from, to }): string {
      const folded = parse(doc.sliceString(from - 1, to + 1));
      return Array.isArray(folded) ? `${count(folded.length)} item${folded.length === 1 ? "" : "s"}` : "…";
    },
    placeholderDOM: (_, onclick, label: string) =>
      element("span", { className: "cm-foldPlaceholder", title: "Unfold", onclick }, label),
  }),
];

function longLists({ type, children = [] }: Node): Node[] {
  const [name, list] = children;
  const isData = type === "property" && DATA.has(name.value) && list?.type === "array";
  return isData && list.length > LONG ? [list] : children.flatMap(longLists);
}

export function foldData(text: string): StateEffect<unknown>[] {
  const root = parseTree(text);
  return (root ? longLists(root) : []).map(({ offset, length }) =>
    foldEffect.of({ from: offset + 1, to: offset + length - 1 }),
  );
}
