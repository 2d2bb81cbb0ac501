import { byId } from "../dom.js";

const cancel = byId<HTMLButtonElement>("cancel");

export function showFraction(fraction: number): void {
  byId<HTMLProgressElement>("progress").value = fraction;
}

export function showBusy(message: string): void {
  byId("status").textContent = message;
  cancel.disabled = false;
  showFraction(0);
}

export function showIdle(message: string): void {
  byId("status").textContent = message;
  // A button that is disabled would drop the keyboard's focus.
  if (document.activeElement === cancel) byId("submit").focus();
  cancel.disabled = true;
}
