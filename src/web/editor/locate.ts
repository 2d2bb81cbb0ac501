import type { Problem } from "../../schema/answers.js";
import type { Field } from "./outline.js";
import type { Span, Token } from "./tokens.js";

/** An error, with its place in the editor if it has one. */
export interface Fault {
  readonly label: string;
  readonly message: string;
  readonly span?: Span;
}

/** The word at a script's line and column, within the JSON string that holds the script with escapes. */
function withinScript({ text, start }: Token, line: number, column: number): Span {
  const lines = (JSON.parse(text) as string).split("\n");
  const offset = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, column - 1);
  const characters = text.slice(1, -1).match(/\\u.{4}|\\.|./gs) ?? [];
  const from = 1 + characters.slice(0, offset).join("").length;
  return { start: start + from, end: start + from + (/^\w+/.exec(text.slice(from))?.[0].length ?? 1) };
}

/** Places one of the API's errors. A field that is missing is blamed on the nearest one that should hold it. */
export function locate({ path, message }: Problem["errors"][number], fields: Map<string, Field>): Fault {
  let nearest = path;
  while (nearest && !fields.has(nearest)) nearest = nearest.replace(/[.[]?[^.[]*$/, "");
  const field = nearest ? fields.get(nearest) : undefined;
  if (!field) return { label: path, message };

  const { name, value } = field;
  const [, line, column] = /^Script error at line (\d+), column (\d+)/.exec(message) ?? [];
  const isInScript = line && value.kind === "string";
  const span = isInScript ? withinScript(value, +line, +column) : { start: (name ?? value).start, end: value.end };
  return { label: path, message, span };
}
