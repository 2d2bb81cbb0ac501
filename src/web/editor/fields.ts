import type { JSONPath } from "jsonc-parser";
import { routeOf } from "../contract.js";
import { bodyOf, type OpenApi, type Schema } from "../openapi.js";

/** The plain forms that a schema allows. Each has the most particular description on the way to it. */
function formsOf(api: OpenApi, schema: Schema): Schema[] {
  const parts = schema.$ref
    ? [api.components.schemas[schema.$ref.replace(/.*\//, "")]]
    : (schema.anyOf ?? schema.oneOf);
  if (!parts) return [schema];
  return parts
    .flatMap((part) => formsOf(api, part))
    .map((form) => ({ ...form, description: schema.description ?? form.description }));
}

/** The values that a form lists. */
export const choicesOf = (form: Schema): unknown[] =>
  form.enum ?? ("const" in form ? [form.const] : form.type === "boolean" ? [true, false] : []);

/** Of several forms, those that a value's `type` picks. If it picks none, all remain. */
function narrowed(forms: Schema[], value: unknown): Schema[] {
  const picked = forms.filter(({ properties }) => choicesOf(properties?.type ?? {}).includes(Object(value).type));
  return picked.length > 0 ? picked : forms;
}

/** The forms that the API allows at a path of a request, which may be unfinished. */
export function formsAt(api: OpenApi, request: unknown, path: JSONPath): Schema[] {
  const isUndecided = !("product" in Object(request) || "trades" in Object(request));
  const routes = isUndecided ? ["price", "portfolio"] : [routeOf(request)];
  let forms = routes.flatMap((route) => formsOf(api, bodyOf(api, route).schema));
  let value = request;
  for (const step of path) {
    value = Object(value)[step];
    const children = forms.flatMap((form) => (typeof step === "number" ? form.items : form.properties?.[step]) ?? []);
    forms = narrowed(
      children.flatMap((child) => formsOf(api, child)),
      value,
    );
  }
  return forms;
}

export const descriptionOf = (forms: readonly Schema[]): string | undefined =>
  forms.find(({ description }) => description)?.description;

/** What may be written, such as `number | "floating"`. */
export function kindsOf(forms: readonly Schema[]): string {
  const kinds = forms.flatMap((form) => {
    const choices = choicesOf(form).map((choice) => JSON.stringify(choice));
    return choices.length > 0 ? choices : (form.type ?? []);
  });
  return [...new Set(kinds)].join(" | ");
}
