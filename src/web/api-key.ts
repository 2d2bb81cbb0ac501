import { byId } from "./dom.js";

const form = byId<HTMLFormElement>("key-form");
const input = byId<HTMLInputElement>("key");
const message = byId("key-message");

/** The key lives only in its field, so it is gone when the page is. One that no header could hold is not sent. */
export const apiKey = (): string => (input.validity.valid ? input.value.trim() : "");

export const isKeyNeeded = (): boolean => !form.hidden;

/** Shows the key's field, and calls `retry` when a key is entered there. */
export function askForKey(retry: () => void): void {
  form.hidden = false;
  message.textContent = input.value ? "The server does not know this key." : "This server needs an API key.";
  input.ariaInvalid = "true";
  input.focus();
  input.select();
  form.onsubmit = (event): void => {
    event.preventDefault();
    retry();
  };
}

input.addEventListener("input", () => {
  message.textContent = "";
  input.ariaInvalid = null;
});
