import { byId, element } from "../dom.js";
import { onEdit, openText, requestText } from "../editor/editor.js";
import { showMessage } from "../editor/faults.js";
import { print } from "../editor/print.js";
import { bodyOf, type OpenApi } from "../openapi.js";
import { type Draft, drafts, keep, lastOpened, noteOpened } from "./drafts.js";
import { fromFragment } from "./link.js";

const menu = byId<HTMLSelectElement>("examples");

const examplesOf = (api: OpenApi, route: string): Draft[] =>
  Object.entries(bodyOf(api, route).examples ?? {}).map(([key, { summary, value }]) => ({
    id: `${route}/${key}`,
    name: summary,
    text: print(value),
  }));

function newDraft(origin: string, text: string): Draft {
  const now = new Date();
  const time = now.toLocaleString("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });
  return { id: `draft/${now.getTime()}`, name: `${time} · from ${origin}`, text };
}

function group(label: string, choices: readonly Draft[]): HTMLElement[] {
  const options = choices.map(({ id, name }) => element("option", { value: id }, name));
  return options.length > 0 ? [element("optgroup", { label }, ...options)] : [];
}

/** Fills the menu with the API's examples and the user's drafts, and opens one. Editing an example starts a draft. */
export function offerRequests(api: OpenApi, onOpen: () => void): void {
  const [trades, portfolios] = [examplesOf(api, "price"), examplesOf(api, "portfolio")];
  const examples = [...trades, ...portfolios];
  const find = (id: string | null): Draft => [...drafts(), ...examples].find((one) => one.id === id) ?? examples[0];
  let current = find(lastOpened());

  function select(choice: Draft): void {
    current = choice;
    noteOpened(choice.id);
    menu.replaceChildren(
      ...group("Your edits", drafts()),
      ...group("One trade", trades),
      ...group("Portfolios", portfolios),
    );
    menu.value = choice.id;
  }

  function store(draft: Draft): void {
    byId("unsaved").hidden = keep(draft);
    select(draft);
  }

  function open(choice: Draft): void {
    select(choice);
    openText(choice.text);
    onOpen();
  }

  /** An example is never changed, nor is a draft that another tab has changed since this one read it. */
  function edited(text: string): Draft {
    if (examples.includes(current)) return newDraft(`“${current.name}”`, text);
    const isTaken = drafts().some((draft) => draft.id === current.id && draft.text !== current.text);
    return isTaken ? newDraft("another tab", text) : { ...current, text };
  }

  function followLink(): void {
    try {
      const text = fromFragment(location.hash);
      if (text === undefined) return;
      store(newDraft("a link", text));
      open(current);
    } catch {
      showMessage("This link is damaged or cut short, so its request could not be read.");
    }
    // Or a reload would put the link's request in place of later edits.
    history.replaceState(null, "", location.pathname + location.search);
  }

  onEdit(() => {
    const text = requestText();
    if (text === current.text) return;
    // Undoing may lead back to another choice.
    const known = [...drafts(), ...examples].find((one) => one.text === text);
    if (known) select(known);
    else store(edited(text));
  });
  menu.addEventListener("change", () => open(find(menu.value)));
  addEventListener("hashchange", followLink);
  open(current);
  followLink();
}
