/** A stretch of the text, from `start` up to but not including `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Token extends Span {
  readonly kind: "key" | "string" | "literal" | "sign" | "stray";
  readonly text: string;
}

const STRING = /"(?:[^"\\\n]|\\.)*"/.source;
const LITERAL = /(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)(?![\w.%])/.source;
const TOKEN = new RegExp(
  `(?<key>${STRING}(?=\\s*:))|(?<string>${STRING})|(?<literal>${LITERAL})|(?<sign>[{}[\\]:,])|(?<stray>[^ \\t\\r\\n{}[\\]:,]+)`,
  "g",
);
const KINDS = ["key", "string", "literal", "sign"] as const;

/** Splits any text into JSON's tokens. What is none of them is `stray`. */
export const tokenize = (source: string): Token[] =>
  Array.from(source.matchAll(TOKEN), ({ 0: text, index: start, groups }) => ({
    kind: KINDS.find((kind) => groups?.[kind]) ?? "stray",
    text,
    start,
    end: start + text.length,
  }));
