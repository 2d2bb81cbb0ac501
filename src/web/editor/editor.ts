import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { bracketMatching, foldKeymap, indentOnInput } from "@codemirror/language";
import { searchKeymap } from "@codemirror/search";
import { type Extension, StateEffect, Transaction } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { byId } from "../dom.js";
import { foldData, folding } from "./folding.js";
import { overtyping } from "./overtyping.js";
import { theme } from "./theme.js";
import { wrapping } from "./wrapping.js";

export const view: EditorView = new EditorView({
  // In a shadow root CodeMirror adopts its styles. Elsewhere it writes a <style>, which the page's policy forbids.
  parent: byId("request").attachShadow({ mode: "open" }),
  extensions: [
    json(),
    history(),
    lineNumbers(),
    folding,
    wrapping,
    overtyping,
    theme,
    indentOnInput(),
    bracketMatching(),
    closeBrackets(),
    keymap.of([
      // The page prices on this key, which would otherwise add a line.
      { key: "Mod-Enter", run: () => true },
      ...closeBracketsKeymap,
      ...defaultKeymap,
      ...historyKeymap,
      ...foldKeymap,
      ...searchKeymap,
    ]),
    EditorView.contentAttributes.of({ "aria-label": "Request" }),
  ],
});

export const extend = (extension: Extension): void =>
  view.dispatch({ effects: StateEffect.appendConfig.of(extension) });

export const onEdit = (listener: () => void): void =>
  extend(EditorView.updateListener.of(({ docChanged }) => docChanged && listener()));

export const requestText = (): string => view.state.doc.toString();

/** The server takes a null field as left out. */
function withoutNullFields(this: unknown, _key: string, value: unknown): unknown {
  return value === null && !Array.isArray(this) ? undefined : value;
}

/** The request as typed, not yet checked by the server. Nothing if it is not JSON. */
export function readRequest(): unknown {
  try {
    // Trimming drops a byte order mark, which the server allows.
    return JSON.parse(requestText().trimStart(), withoutNullFields);
  } catch {
    return undefined;
  }
}

/** Replaces the text, as one step that can be undone. */
export function openText(text: string): void {
  const insert = view.state.toText(text);
  view.dispatch({
    changes: { from: 0, to: view.state.doc.length, insert },
    selection: { anchor: 0 },
    annotations: [isolateHistory.of("full"), Transaction.addToHistory.of(view.state.doc.length > 0)],
  });
  view.dispatch({ effects: foldData(requestText()) });
  view.scrollDOM.scrollTop = 0;
}
