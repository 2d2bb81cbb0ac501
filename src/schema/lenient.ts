import { z } from "zod";

type Schema = z.core.$ZodType;
type Fields = Record<string, unknown>;

/** A date as a timestamp type prints it. Its zone does not move it: midnight is that day wherever it was written. */
const MIDNIGHT = /^(\d{4}-\d\d-\d\d)[T ]00:00(:00(\.0+)?)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)?$/i;

const isObject = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && Object.prototype.toString.call(value) === "[object Object]";

const asChoice = (choices: readonly unknown[], value: unknown): unknown =>
  (typeof value === "string" && choices.find((choice) => String(choice).toLowerCase() === value.toLowerCase())) ||
  value;

function lenientFields(shape: Readonly<Record<string, Schema>>, fields: Fields): Fields {
  return Object.fromEntries(
    Object.entries(fields).flatMap(([key, value]) => {
      if (!Object.hasOwn(shape, key)) return [[key, value]];
      return value === null ? [] : [[key, lenient(shape[key], value)]];
    }),
  );
}

function lenientUnion(union: z.core.$ZodUnion, value: unknown): unknown {
  const { options, discriminator } = union._zod.def as z.core.$ZodUnionDef & { discriminator?: string };
  // Free text beside named choices, such as an asset's name, keeps its letters.
  if (typeof value === "string" && z.safeParse(union, value).success) return value;
  const isPicked = (option: Schema): boolean => {
    if (!discriminator || !isObject(value)) return true;
    const tags = [...(option._zod.propValues?.[discriminator] ?? [])];
    return (tags as unknown[]).includes(asChoice(tags, value[discriminator]));
  };
  return options.filter(isPicked).reduce((read, option) => lenient(option, read), value);
}

/**
 * A value as its schema would spell it: without null fields, with named choices in their own letter case, and with a
 * timestamp at midnight as its date. Whatever else is wrong is left for the schema to refuse.
 */
export function lenient(schema: Schema, value: unknown): unknown {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  switch (def.type) {
    case "object":
      return isObject(value) ? lenientFields(def.shape, value) : value;
    case "record":
      return isObject(value)
        ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, lenient(def.valueType, item)]))
        : value;
    case "array":
      return Array.isArray(value) ? value.map((item) => lenient(def.element, item)) : value;
    case "union":
      return lenientUnion(schema as z.core.$ZodUnion, value);
    case "enum":
      return asChoice(Object.values(def.entries), value);
    case "literal":
      return asChoice(def.values, value);
    case "string":
      return "format" in def && def.format === "date" && typeof value === "string"
        ? value.replace(MIDNIGHT, "$1")
        : value;
    case "pipe":
      return lenient(def.in, value);
    case "lazy":
      return lenient(def.getter(), value);
    default:
      return "innerType" in def ? lenient(def.innerType, value) : value;
  }
}
