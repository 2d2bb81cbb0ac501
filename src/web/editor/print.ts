const WIDTH = 64;
/** A list's records, such as quotes, read best one to a line, even a long one. */
const RECORD_WIDTH = 100;

const isFlat = (value: object): boolean => Object.values(value).every((item) => typeof item !== "object");

/** JSON as a person would lay it out: whatever fits on a line stays on one. */
export function print(value: unknown, indent = "", label = ""): string {
  if (typeof value !== "object" || value === null) return label + JSON.stringify(value);
  const isList = Array.isArray(value);
  const inner = `${indent}  `;
  const items = Object.entries(value).map(([key, item]) =>
    print(item, inner, isList ? "" : `${JSON.stringify(key)}: `),
  );
  const [open, close] = isList ? "[]" : "{}";
  const gap = isList || items.length === 0 ? "" : " ";
  const line = label + open + gap + items.join(", ") + gap + close;
  const isRecord = indent !== "" && label === "" && isFlat(value) && !("do" in value);
  if (!line.includes("\n") && indent.length + line.length <= (isRecord ? RECORD_WIDTH : WIDTH)) return line;
  return `${label}${open}\n${inner}${items.join(isList && isFlat(value) ? ", " : `,\n${inner}`)}\n${indent}${close}`;
}
