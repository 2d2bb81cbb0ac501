const WIDTH = 50;

/** JSON as a person would lay it out: whatever fits on a line stays on one. */
export function print(value: unknown, indent = "", taken = 0): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const inner = `${indent}  `;
  const items = Object.entries(value).map(([key, item]) => {
    const label = isList ? "" : `${JSON.stringify(key)}: `;
    return label + print(item, inner, label.length);
  });
  const line = isList ? `[${items.join(", ")}]` : `{ ${items.join(", ")} }`;
  if (!line.includes("\n") && indent.length + taken + line.length <= WIDTH) return line;
  const isFlat = isList && value.every((item) => typeof item !== "object");
  const [open, close] = isList ? "[]" : "{}";
  return `${open}\n${inner}${items.join(isFlat ? ", " : `,\n${inner}`)}\n${indent}${close}`;
}
