import { isKeyNeeded } from "./api-key.js";
import { curlCommand } from "./curl.js";
import { byId } from "./dom.js";
import { requestText } from "./editor/editor.js";

const COPIED_MS = 2000;

export async function copyAsCurl(): Promise<void> {
  const command = curlCommand(new URL("v1/price", location.href).href, requestText(), isKeyNeeded());
  try {
    await navigator.clipboard.writeText(command);
    byId("copied").textContent = "Copied";
    setTimeout(() => byId("copied").replaceChildren(), COPIED_MS);
  } catch {
    // Browsers keep the clipboard from a page on plain HTTP, as an office server often is.
    const field = byId<HTMLTextAreaElement>("command");
    field.value = command;
    byId<HTMLDialogElement>("command-dialog").showModal();
    field.select();
  }
}
