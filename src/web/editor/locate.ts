import { findNodeAtLocation, type Node, parseTree } from "jsonc-parser";
import type { Problem } from "../../schema/answers.js";

/** A stretch of the text, from `from` up to but not including `to`. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

const offsetOf = (text: string, line: number, column: number): number =>
  text
    .split("\n")
    .slice(0, line - 1)
    .reduce((sum, { length }) => sum + length + 1, column - 1);

function wordAt(text: string, offset: number): Span {
  const from = Math.max(Math.min(offset, text.length - 1), 0);
  return { from, to: from + (/^(?:\w+|.)/s.exec(text.slice(from))?.[0].length ?? 0) };
}

/** Where a script's line and column are, within the JSON string that holds the script with escapes. */
function withinScript(text: string, { offset, length, value }: Node, line: number, column: number): number {
  const characters = text.slice(offset + 1, offset + length - 1).match(/\\u.{4}|\\.|./gs) ?? [];
  return offset + 1 + characters.slice(0, offsetOf(value, line, column)).join("").length;
}

/** The field at a path. One that is missing is blamed on the nearest that should hold it. */
function nearest(root: Node, path: string): Node | undefined {
  const steps = Array.from(path.matchAll(/\[(\d+)\]|[^.[]+/g), ([name, index]) => (index ? Number(index) : name));
  for (; steps.length > 0; steps.pop()) {
    const node = findNodeAtLocation(root, steps);
    if (node) return node;
  }
  return undefined;
}

/** Gives a function that finds where in `text` one of the API's errors belongs. */
export function locator(text: string): (error: Problem["errors"][number]) => Span | undefined {
  let root: Node | undefined;
  return ({ path, message }) => {
    const [, kind, line, column] = /(not valid JSON|^Script error) at line (\d+), column (\d+)/.exec(message) ?? [];
    if (path === "") return kind ? wordAt(text, offsetOf(text, +line, +column)) : undefined;

    root ??= parseTree(text);
    const node = root && nearest(root, path);
    if (!node) return undefined;
    if (kind && node.type === "string") return wordAt(text, withinScript(text, node, +line, +column));
    const from = node.parent?.type === "property" ? node.parent.offset : node.offset;
    return { from, to: node.offset + (node.children ? 1 : node.length) };
  };
}
