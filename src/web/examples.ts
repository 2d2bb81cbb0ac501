import { byId, element } from "./dom.js";

type Examples = Record<string, { readonly summary: string; readonly value: unknown }>;

/** It has barriers to draw and a closed form, and takes long enough to watch. */
const OPENING = "doubleBarrier";

/** Offers the API's own examples, and picks the opening one. */
export async function offerExamples(onPick: (request: unknown) => void): Promise<void> {
  const { paths } = await (await fetch("openapi.json")).json();
  const examples: Examples = paths["/v1/price"].post.requestBody.content["application/json"].examples;
  const menu = byId<HTMLSelectElement>("examples");
  menu.append(...Object.entries(examples).map(([value, { summary }]) => element("option", { value }, summary)));
  menu.addEventListener("change", () => onPick(examples[menu.value].value));
  // Once it is edited the request is no longer the example, which can then be picked again.
  byId("request").addEventListener("input", () => {
    menu.value = "";
  });
  menu.value = OPENING;
  onPick(examples[OPENING].value);
}
