import type { Reading } from "../schema/sheet.js";

/** Which column was read as what, for standard error. */
export function describeReading({ read, unread }: Reading): string[] {
  const asRead = read.map(
    ({ heading, field, unit }) => `${heading === field ? "" : `"${heading}" as `}${field}${unit ? ` (${unit})` : ""}`,
  );
  const left = unread.map(({ heading }) => `"${heading}"`);
  return [`Read ${asRead.join(", ")}.`, ...(left.length > 0 ? [`Left ${left.join(", ")}.`] : [])];
}
