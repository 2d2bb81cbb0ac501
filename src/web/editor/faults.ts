import { setDiagnostics } from "@codemirror/lint";
import { EditorView } from "@codemirror/view";
import type { Problem } from "../../schema/answers.js";
import { byId, element } from "../dom.js";
import { onEdit, requestText, view } from "./editor.js";
import { locator, type Span } from "./locate.js";

const list = byId("faults");

function goTo({ from }: Span): void {
  view.dispatch({ selection: { anchor: from }, effects: EditorView.scrollIntoView(from, { yMargin: 60 }) });
  view.focus();
}

/** Lists the API's errors about the text `sent`, and marks them in place unless that has been edited since. */
export function showFaults(errors: Problem["errors"], sent?: string): void {
  const locate = sent === requestText() ? locator(sent) : undefined;
  const faults = errors.map((error) => ({ ...error, span: locate?.(error) }));
  list.replaceChildren(
    ...faults.map(({ path, message, span }) => {
      const place = span
        ? element("button", { type: "button", onclick: () => goTo(span) }, path || "JSON")
        : element("code", {}, path);
      return element("li", {}, place, " ", message);
    }),
  );
  const marks = faults.flatMap(({ span, message }) => (span ? { ...span, message, severity: "error" as const } : []));
  view.dispatch(setDiagnostics(view.state, marks));
  if (marks.length > 0) goTo(marks[0]);
}

export const showMessage = (message: string): void => showFaults([{ path: "", message }]);

// The list outlasts an edit, so that faults can be mended one by one. But the places that it points to have moved.
onEdit(() => {
  for (const link of list.querySelectorAll("button")) link.disabled = true;
});
