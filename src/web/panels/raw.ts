import type { Answer } from "../contract.js";
import { byId, reveal, save } from "../dom.js";
import { print } from "../editor/print.js";

const details = byId<HTMLDetailsElement>("raw-details");

export function showRaw(answer: Answer): void {
  // An answer can run to megabytes, so it is laid out only to be read.
  const write = (): void => byId("raw").replaceChildren(details.open ? print(answer) : "");
  details.ontoggle = write;
  write();
  byId("save-raw").onclick = (): void => save(new Blob([JSON.stringify(answer)]), "answer.json");
  reveal("raw-panel");
}
