export const byId = <Kind extends HTMLElement = HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;

/** Strings among the children become text nodes, so nothing that a user wrote is ever read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A table row whose first cell heads it. */
export const tableRow = (head: Node | string, ...cells: (Node | string)[]): HTMLTableRowElement =>
  element("tr", {}, element("th", { scope: "row" }, head), ...cells.map((cell) => element("td", {}, cell)));

/** Unhides a panel, and gives it its note. */
export function reveal(id: string, note = ""): void {
  const panel = byId(id);
  panel.hidden = false;
  panel.querySelector(":scope > .note")?.replaceChildren(note);
}

/** Offers a button for each of several views, and shows the first. One view alone needs no button. */
export function offerViews<View>(
  host: HTMLElement,
  views: readonly View[],
  nameOf: (view: View) => string,
  show: (view: View) => void,
): void {
  const pick = (picked: number): void => {
    for (const [index, button] of buttons.entries()) button.ariaPressed = String(index === picked);
    show(views[picked]);
  };
  const buttons = views.map((view, i) => element("button", { type: "button", onclick: () => pick(i) }, nameOf(view)));
  host.replaceChildren(...(views.length > 1 ? buttons : []));
  pick(0);
}

export function save(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}
