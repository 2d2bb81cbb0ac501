import { type Span, type Token, tokenize } from "./tokens.js";

/** Where a field is written: its name if it has one, and the first token of its value. */
export interface Field {
  readonly name?: Token;
  readonly value: Token;
}

export class BadJson extends Error {
  constructor(
    message: string,
    readonly span: Span,
  ) {
    super(message);
  }
}

const MAX_DEPTH = 64;

function decode(token: Token): string {
  try {
    return JSON.parse(token.text);
  } catch {
    throw new BadJson("This string has a tab, or a backslash that escapes nothing.", token);
  }
}

/** Every field by its path, as the API writes one. JSON.parse gives no places, and each browser words its errors anew. */
export function outline(source: string): Map<string, Field> {
  const tokens = tokenize(source);
  const fields = new Map<string, Field>();
  let at = 0;

  const expected = (what: string): BadJson =>
    at < tokens.length
      ? new BadJson(`Expected ${what} here.`, tokens[at])
      : new BadJson(`The text ends before ${what}.`, tokens.at(-1) ?? { start: 0, end: 0 });

  const takes = (sign: string): boolean => tokens[at]?.text === sign && ++at > 0;

  function readItems(close: string, readItem: (index: number) => void): void {
    for (let index = 0; !takes(close); index++) {
      if (index > 0 && !takes(",")) throw expected(`a comma or ${close}`);
      if (tokens[at]?.text === close) throw new BadJson("Remove this comma: nothing follows it.", tokens[at - 1]);
      readItem(index);
    }
  }

  function readMember(within: string, depth: number): void {
    const name = tokens[at];
    if (name?.kind !== "key" && name?.kind !== "string") throw expected("a name in double quotes");
    at++;
    if (!takes(":")) throw expected("a colon");
    readValue(within ? `${within}.${decode(name)}` : decode(name), depth, name);
  }

  function readValue(path: string, depth: number, name?: Token): void {
    const value = tokens[at];
    if (depth > MAX_DEPTH) throw expected("less nesting");
    if (takes("{")) readItems("}", () => readMember(path, depth + 1));
    else if (takes("[")) readItems("]", (index) => readValue(`${path}[${index}]`, depth + 1));
    else if (!value || value.kind === "sign" || value.kind === "stray") throw expected("a JSON value");
    else decode(tokens[at++]);
    fields.set(path, { name, value });
  }

  readValue("", 0);
  if (at < tokens.length) throw expected("nothing more");
  return fields;
}
