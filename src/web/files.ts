import { byId } from "./dom.js";

/** Takes a file from the picker, or dropped anywhere on the page, where a miss would otherwise open it. */
export function acceptFiles(onFile: (file: File) => void): void {
  const picker = byId<HTMLInputElement>("picker");
  const zone = byId("blotter");
  const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes("Files") ?? false;

  byId("choose").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    if (picker.files?.[0]) onFile(picker.files[0]);
    // Or choosing the same file again, once mended, would be no change.
    picker.value = "";
  });

  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    zone.classList.add("awaiting");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("awaiting"));
  const onDrop = (event: DragEvent): void => {
    zone.classList.remove("awaiting");
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    event.stopPropagation();
    zone.scrollIntoView();
    onFile(file);
  };
  // On the way down, or the editor would insert the file's text into the request.
  document.addEventListener("drop", onDrop, { capture: true });
}
