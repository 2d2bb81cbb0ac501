import { byId } from "./dom.js";

const COPIED_MS = 2000;

export async function copy(text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    byId("copied").textContent = "Copied";
    setTimeout(() => byId("copied").replaceChildren(), COPIED_MS);
  } catch {
    // Browsers keep the clipboard from a page on plain HTTP, as an office server often is.
    const field = byId<HTMLTextAreaElement>("to-copy");
    field.value = text;
    byId<HTMLDialogElement>("copy-dialog").showModal();
    field.select();
  }
}
