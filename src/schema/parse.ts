import type { z } from "zod";
import { lenient } from "./lenient.js";
import { meantBy } from "./names.js";
import { excerpt, type FieldError, invalid, Refusal } from "./refusal.js";

type Issue = z.core.$ZodIssue;

/** No field is near these. They keep a body from costing much before its schema refuses it. */
const MOST = { depth: 16, items: 50_000, values: 400_000 };
const MOST_ERRORS = 20;

const pathOf = (keys: readonly PropertyKey[]): string =>
  keys.map((key, i) => (typeof key === "number" ? `[${key}]` : `${i > 0 ? "." : ""}${excerpt(String(key))}`)).join("");

function requireModest(body: unknown): void {
  let values = 0;
  const keys: PropertyKey[] = [];
  const visit = (value: unknown): void => {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
    if (keys.length > MOST.depth)
      throw invalid(pathOf(keys.slice(0, 4)), "Nested too deeply. No field goes this deep.");
    const own = Array.isArray(value) ? value : Object.keys(value);
    if (own.length > MOST.items)
      throw invalid(pathOf(keys), `Has ${own.length} items. No field takes over ${MOST.items}.`);
    values += own.length;
    if (values > MOST.values) throw invalid(pathOf(keys), `The request has over ${MOST.values} values. Split it.`);
    for (let i = 0; i < own.length; i++) {
      const key = own === value ? i : own[i];
      keys.push(key);
      if (key === "__proto__") throw invalid(pathOf(keys), "No field or variable may have this name.");
      visit((value as Record<PropertyKey, unknown>)[key]);
      keys.pop();
    }
  };
  visit(body);
}

const KINDS: Record<string, string> = {
  int: "a whole number",
  array: "a list",
  object: "an object",
  record: "an object",
};

const listed = (values: readonly unknown[]): string => values.map((value) => JSON.stringify(value)).join(", ");

/** Zod's issues as advice. For unknown keys the message carries the known ones, for `fieldErrors` to choose from. */
const advice: z.core.$ZodErrorMap = (issue) => {
  const items = "origin" in issue && issue.origin === "array" ? "item(s)" : "character(s)";
  const isNumber = typeof issue.input === "number";
  switch (issue.code) {
    case "invalid_type":
      return `${issue.input === undefined ? "Required. " : ""}Send ${KINDS[issue.expected] ?? `a ${issue.expected}`}.`;
    case "invalid_value":
      return `${issue.input === undefined ? "Required. " : ""}Send ${issue.values.length > 1 ? "one of " : ""}${listed(issue.values)}.`;
    case "too_big":
      return isNumber
        ? `Must be ${issue.inclusive ? "at most" : "below"} ${issue.maximum}.`
        : `Send at most ${issue.maximum} ${items}.`;
    case "too_small":
      return isNumber
        ? `Must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}.`
        : `Send at least ${issue.minimum} ${items}.`;
    case "invalid_union":
      return Array.isArray(issue.options) ? `Send one of ${listed(issue.options)}.` : undefined;
    case "unrecognized_keys":
      return Object.keys((issue.inst as z.ZodObject).shape).join(" ");
    default:
      return undefined;
  }
};

/** The alternatives of a union, with those of unions within it. */
const alternatives = (issues: readonly Issue[]): (readonly Issue[])[] => {
  const [first] = issues;
  return first.code === "invalid_union" && first.path.length === 0 && first.errors.length > 0
    ? first.errors.flatMap(alternatives)
    : [issues];
};

const isWrongKind = ([first]: readonly Issue[]): boolean =>
  first.path.length === 0 && (first.code === "invalid_type" || first.code === "invalid_value");

const wantsNumber = ([first]: readonly Issue[]): boolean =>
  first.path.length === 0 && first.code === "invalid_type" && ["number", "int"].includes(first.expected);

/** Eight digits are more likely a date without its dashes. */
const isQuotedNumber = (input: unknown): boolean =>
  typeof input === "string" && /^(?!\d{8}$)-?\d{1,20}(\.\d{1,20})?(e[+-]?\d{1,3})?$/i.test(input);

/** A date that is refused is named as it was sent. */
function messageOf(issue: Issue): string {
  if (issue.code !== "invalid_format" || issue.format !== "date") return issue.message;
  const sent = excerpt(String(issue.input));
  if (isQuotedNumber(sent)) return `${issue.message} If "${sent}" is years from now, send it without quotes.`;
  const fault = /\d[T ]\d\d:/i.test(sent) ? "has a time of day, and only midnight can be dropped" : "is not one";
  return `${issue.message} "${sent}" ${fault}.`;
}

function fieldErrors(issue: Issue, within: readonly PropertyKey[]): FieldError[] {
  const keys = [...within, ...issue.path];
  if (issue.code === "unrecognized_keys") {
    const known = issue.message.split(" ");
    return issue.keys.slice(0, MOST_ERRORS).map((key) => {
      const meant = meantBy(excerpt(key), known);
      const hint = meant ? `Did you mean "${meant}"?` : `The fields here are ${known.join(", ")}.`;
      return { path: pathOf([...keys, key]), message: `Unknown field. ${hint}` };
    });
  }
  const branches = alternatives([{ ...issue, path: [] }]);
  if (isQuotedNumber(issue.input) && branches.some(wantsNumber))
    return [{ path: pathOf(keys), message: `Send a number, without quotes: ${issue.input}.` }];
  if (issue.code !== "invalid_union" || issue.errors.length === 0)
    return [{ path: pathOf(keys), message: messageOf(issue) }];

  const meant = branches.find((branch) => !isWrongKind(branch));
  if (meant) return meant.slice(0, MOST_ERRORS).flatMap((inner) => fieldErrors(inner, keys));
  const forms = new Set(branches.map(([{ message }]) => message.replace(/^(Required\. )?(Send|Must be) |\.$/g, "")));
  const required = branches[0][0].message.startsWith("Required") ? "Required. " : "";
  return [{ path: pathOf(keys), message: `${required}Send ${[...forms].join(", or ")}.` }];
}

/** Checks a request, and fills in its defaults. A bad one is refused with a message for each field. */
export function parse<Schema extends z.ZodType>(schema: Schema, body: unknown): z.output<Schema> {
  requireModest(body);
  const strict = schema.safeParse(body);
  if (strict.success) return strict.data;
  const result = schema.safeParse(lenient(schema, body), { error: advice, reportInput: true });
  if (result.success) return result.data;
  const errors = result.error.issues.slice(0, 200).flatMap((issue) => fieldErrors(issue, []));
  // A misspelt key also leaves its field missing, and is the cause.
  const isCause = ({ message }: FieldError): number => Number(message.startsWith("Unknown field"));
  throw new Refusal(400, errors.sort((a, b) => isCause(b) - isCause(a)).slice(0, MOST_ERRORS));
}
