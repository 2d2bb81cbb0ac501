import { printParseErrorCode, visit } from "jsonc-parser";
import { excerpt, invalid, type Refusal } from "../schema/refusal.js";
import { decode, detectEncoding } from "./encoding.js";

/** What programs and people write for JSON, by the text at the fault. */
const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/^-?(nan|inf(inity)?)\b/i, "JSON has no NaN or Infinity. Send a number, or leave the field out."],
  [/^(None|True|False|undefined)\b/, "JSON's words are null, true and false."],
  [/^['“”‘]/, "Put straight double quotes around names and text."],
  [/^(\/[/*]|#)/, "JSON has no comments."],
  [/^$/, "It ends too soon. Send one whole JSON object."],
];

/** By the parser's name for the fault. */
const FAULTS: Record<string, string> = {
  InvalidSymbol: "Put double quotes around names and text, and write numbers like 0.5.",
  PropertyNameExpected: "A name in double quotes must come here. No comma follows the last field.",
  ValueExpected: "A value must come here. No comma follows the last item.",
  ColonExpected: "A colon is missing.",
  CommaExpected: "A comma is missing.",
  EndOfFileExpected: "More follows the end. Send one JSON object.",
  UnexpectedEndOfString: "A quote is not closed on its line. Write a line break as \\n.",
};

/** More than any request has. It bounds the time for which the search holds the event loop. */
const MOST_SEPARATORS = 800_000;

function syntaxError(text: string, at: number, fault: string): Refusal {
  let [line, start] = [1, 0];
  for (let end = text.indexOf("\n"); end >= 0 && end < at; end = text.indexOf("\n", end + 1))
    [line, start] = [line + 1, end + 1];
  const [there] = text.slice(at, at + 40).split(/[\r\n]/);
  const advice = SLIPS.find(([pattern]) => pattern.test(there))?.[1] ?? FAULTS[fault] ?? "";
  const place = `line ${line}, column ${at - start + 1}${there && ` (${excerpt(there, 24)})`}`;
  return invalid("", `This is not valid JSON at ${place}. ${advice}`.trim());
}

/** Node's own parser does not say where most faults are, so a slower one looks for the first. */
function faultIn(text: string): Refusal {
  let fault = invalid("", "This is not valid JSON. Send one JSON object.");
  const onError = (code: number, at: number): never => {
    fault = syntaxError(text, at, printParseErrorCode(code));
    throw fault;
  };
  let separators = 0;
  const onSeparator = (): void => {
    if (++separators > MOST_SEPARATORS) throw fault;
  };
  try {
    visit(text, { onError, onSeparator }, { disallowComments: true });
  } catch {
    // It stops at the first fault, or where the text is too long or too deep for it.
  }
  return fault;
}

/** JSON in any encoding that its bytes show. */
export function readJson(bytes: Buffer): unknown {
  const text = decode(bytes, detectEncoding(bytes));
  try {
    return JSON.parse(text);
  } catch {
    throw faultIn(text);
  }
}

/** Whether a file starts as a JSON object or list does, in any encoding. A heading such as [strike] does not. */
export const isJsonFile = (bytes: Buffer): boolean =>
  /^\s*(\{|\[\s*[{\]])/.test(bytes.toString("latin1", 0, 4096).replace(/[\0\x80-\xff]/g, ""));
