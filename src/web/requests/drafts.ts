/** A request that the user edited, or opened from a link. */
export interface Draft {
  readonly id: string;
  readonly name: string;
  readonly text: string;
}

const DRAFTS = "croupier.drafts";
const OPEN = "croupier.open";
const MOST_DRAFTS = 50;

/** The drafts, while the browser's storage is full or switched off. */
let unstored: Draft[] | undefined;

/** Newest first. They are read afresh each time, since another tab may have added one. */
export function drafts(): Draft[] {
  try {
    return unstored ?? JSON.parse(localStorage.getItem(DRAFTS) ?? "[]");
  } catch {
    return [];
  }
}

/** Keeps a draft in place of any with its id or its text, and says whether it will outlast the page. */
export function keep(draft: Draft): boolean {
  const others = drafts().filter(({ id, text }) => id !== draft.id && text !== draft.text);
  unstored = [draft, ...others].slice(0, MOST_DRAFTS);
  try {
    localStorage.setItem(DRAFTS, JSON.stringify(unstored));
    unstored = undefined;
    return true;
  } catch {
    return false;
  }
}

/** What this tab had open before a reload. */
export function lastOpened(): string | null {
  try {
    return sessionStorage.getItem(OPEN);
  } catch {
    return null;
  }
}

export function noteOpened(id: string): void {
  try {
    sessionStorage.setItem(OPEN, id);
  } catch {
    // A reload then opens the first example.
  }
}
