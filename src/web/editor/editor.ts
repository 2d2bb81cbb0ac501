import type { Problem } from "../../schema/answers.js";
import type { PriceInput } from "../../schema/requests.js";
import { byId, element } from "../dom.js";
import { type Fault, locate } from "./locate.js";
import { BadJson, outline } from "./outline.js";
import { paint } from "./paint.js";
import { print } from "./print.js";

const input = byId<HTMLTextAreaElement>("request");
const backdrop = byId("backdrop");
const list = byId("faults");

const repaint = (faults: readonly Fault[] = [], current?: Fault): void =>
  backdrop.replaceChildren(paint(input.value, faults, current));

function goTo(fault: Fault, faults: readonly Fault[]): void {
  if (!fault.span) return;
  repaint(faults, fault);
  input.focus({ preventScroll: true });
  input.setSelectionRange(fault.span.start, fault.span.start);
  backdrop.querySelector(".callout")?.scrollIntoView({ block: "nearest" });
}

/** Lists faults and goes to the first. The list outlasts an edit, so that they can be mended one by one. */
function showFaults(faults: readonly Fault[]): void {
  const item = (fault: Fault): HTMLElement => {
    const link = fault.span
      ? element("button", { type: "button", onclick: () => goTo(fault, faults) }, fault.label)
      : element("code", {}, fault.label);
    return element("li", {}, link, " ", fault.message);
  };
  list.replaceChildren(...faults.map(item));
  input.ariaInvalid = String(faults.length > 0);
  repaint(faults);
  const first = faults.find(({ span }) => span);
  if (first) goTo(first, faults);
}

export const requestText = (): string => input.value;

export function setRequest(request: unknown): void {
  input.value = print(request);
  showFaults([]);
}

/** The request as typed, not yet checked by the server. If it is not JSON, this shows where and gives nothing. */
export function readRequest(): PriceInput | undefined {
  try {
    outline(input.value);
    showFaults([]);
    return JSON.parse(input.value) ?? {};
  } catch (error) {
    if (!(error instanceof BadJson)) throw error;
    const line = input.value.slice(0, error.span.start).split("\n").length;
    showFaults([{ label: `Line ${line}`, message: error.message, span: error.span }]);
    return undefined;
  }
}

/** Shows the API's errors about the text `sent`, in place unless that has been edited since. */
export function showErrors(errors: Problem["errors"], sent: string): void {
  const fields = sent === input.value ? outline(sent) : new Map();
  showFaults(errors.map((error) => locate(error, fields)));
}

input.addEventListener("input", () => {
  repaint();
  // The places that they point to have moved.
  for (const link of list.querySelectorAll("button")) link.disabled = true;
});
