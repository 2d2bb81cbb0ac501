import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const TINT = "color-mix(in srgb, var(--danger) 14%, transparent)";

/** The page's style sheet does not reach into the editor's shadow root, but its variables do. */
export const theme: Extension = [
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.string, color: "var(--accent)" },
      { tag: [tags.number, tags.bool, tags.null], color: "var(--blue)" },
      { tag: tags.punctuation, color: "var(--muted)" },
    ]),
  ),
  EditorView.theme({
    "&": { height: "100%" },
    "&.cm-focused": { outline: "none" },
    ".cm-scroller": { font: "12px / 19px var(--mono)", fontVariantLigatures: "none" },
    ".cm-content": { padding: "8px 0", caretColor: "var(--text)" },
    ".cm-gutters": { color: "var(--muted)", background: "none", border: "none", opacity: "0.7" },
    "&.cm-focused .cm-matchingBracket": { background: "var(--band)" },
    ".cm-foldPlaceholder": { padding: "0 6px", color: "var(--text)", background: "var(--band)", border: "none" },
    ".cm-lintRange-error": { background: TINT, textDecoration: "underline wavy var(--danger)" },
    ".cm-tooltip, .cm-panels": { color: "var(--text)", background: "var(--card)" },
    ".cm-tooltip": { border: "1px solid var(--border)", borderRadius: "7px", boxShadow: "0 4px 14px #0002" },
    ".cm-tooltip-hover": { maxWidth: "min(380px, 90vw)" },
    ".cm-tooltip-autocomplete ul li[aria-selected]": { color: "var(--on-accent)", background: "var(--accent)" },
    ".cm-tooltip.cm-tooltip-autocomplete > ul, code": { font: "12px / 19px var(--mono)" },
    ".cm-button, .cm-textfield": { color: "inherit", background: "var(--well)", border: "1px solid var(--border)" },
    ".field": { padding: "6px 10px", fontSize: "13px" },
    ".field > code, .script-escape, .script-comment": { color: "var(--muted)" },
    ".script": { color: "var(--text)" },
    ".script-keyword": { color: "var(--brass)", fontWeight: "700" },
    ".script-call": { color: "var(--accent)", fontWeight: "700" },
    ".script-number": { color: "var(--blue)" },
    ".line-break::after": { content: '"\\A"', whiteSpace: "pre" },
  }),
];
