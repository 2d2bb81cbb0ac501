import {
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
  insertCompletionText,
  pickedCompletion,
} from "@codemirror/autocomplete";
import type { Extension } from "@codemirror/state";
import { hoverTooltip, type Tooltip } from "@codemirror/view";
import { getLocation, type JSONPath, parse } from "jsonc-parser";
import { element } from "../dom.js";
import type { OpenApi } from "../openapi.js";
import { choicesOf, descriptionOf, formsAt, kindsOf } from "./fields.js";

/** A description, whose only markup is `code`. */
const prose = (text: string): HTMLElement =>
  element("div", {}, ...text.split("`").map((part, i) => (i % 2 ? element("code", {}, part) : part)));

/** Replaces the word at the cursor, with its quotes. A name gets a colon unless it has one. */
function option(label: string, json: string, type: "property" | "enum", description?: string): Completion {
  return {
    label,
    type,
    info: description === undefined ? undefined : () => prose(description),
    apply(view, completion, start, cursor) {
      const { state } = view;
      const isQuoted = state.sliceDoc(start - 1, start) === '"';
      const rest = state.sliceDoc(cursor, state.doc.lineAt(cursor).to);
      const [tail = ""] = (isQuoted ? /^[\w/-]*"/ : /^\w*/).exec(rest) ?? [];
      const colon = type === "property" && !/^\s*:/.test(rest.slice(tail.length)) ? ": " : "";
      const change = insertCompletionText(state, json + colon, start - Number(isQuoted), cursor + tail.length);
      view.dispatch({ ...change, annotations: pickedCompletion.of(completion) });
    },
  };
}

function namesAt(api: OpenApi, request: unknown, path: JSONPath): Completion[] {
  const written = Object(path.reduce((value, step) => Object(value)[step], request));
  const forms = formsAt(api, request, path);
  const names = new Set(forms.flatMap(({ properties = {} }) => Object.keys(properties)));
  return [...names]
    .filter((name) => !(name in written))
    .map((name) => ({
      ...option(name, `"${name}"`, "property", descriptionOf(formsAt(api, request, [...path, name]))),
      ...(forms.every(({ required }) => required?.includes(name)) && { detail: "required", boost: 1 }),
    }));
}

const valuesAt = (api: OpenApi, request: unknown, path: JSONPath): Completion[] =>
  formsAt(api, request, path).flatMap((form) =>
    choicesOf(form).map((value) => option(String(value), JSON.stringify(value), "enum", form.description)),
  );

function complete(api: OpenApi, context: CompletionContext): CompletionResult | null {
  const text = context.state.doc.toString();
  const from = context.matchBefore(/[\w/-]+/)?.from ?? context.pos;
  const start = text[from - 1] === '"' ? from - 1 : from;
  const isAtStart = /[{[,:]/.test(text.slice(0, start).trimEnd().slice(-1));
  const isWanted = context.explicit || start < context.pos || text.endsWith(": ", start);
  if (!isAtStart || !isWanted) return null;

  const { path, isAtPropertyKey } = getLocation(text, start);
  // A blank stands in for the word being typed, so that the rest parses and the word picks no `type`.
  const rest = text.slice(context.pos).replace(/^[\w/-]*"?/, "");
  const request = parse(`${text.slice(0, start)}${isAtPropertyKey ? '"": ' : ""}null,${rest}`);
  const options = isAtPropertyKey ? namesAt(api, request, path.slice(0, -1)) : valuesAt(api, request, path);
  return { from, options, validFor: /^[\w/-]*$/ };
}

function explainField(api: OpenApi, text: string, position: number): Tooltip | null {
  const { path, previousNode: word } = getLocation(text, position);
  if (!word || position > word.offset + word.length) return null;
  const forms = formsAt(api, parse(text), path);
  const description = descriptionOf(forms);
  if (!description) return null;
  const dom = element("div", { className: "field" }, element("code", {}, kindsOf(forms)), prose(description));
  return { pos: word.offset, end: word.offset + word.length, above: true, create: () => ({ dom }) };
}

/** Completion and hover, from the API's own schemas. */
export const assistance = (api: OpenApi): Extension => [
  autocompletion({
    override: [(context) => complete(api, context)],
    activateOnCompletion: ({ type }) => type === "property",
    icons: false,
  }),
  hoverTooltip(({ state }, position) => explainField(api, state.doc.toString(), position), { hideOnChange: true }),
];
