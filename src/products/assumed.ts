import type { Warning } from "../schema/answers.js";
import type { Terms } from "./terms.js";

export const isAssumedHit = (terms: Terms): boolean => assumptionsOf(terms).length > 0;

/** What was assumed about a trade's past. `path` is where the product stands in the request. */
export function assumptionsOf(terms: Terms, path = "product"): Warning[] {
  if ((terms.type !== "barrier" && terms.type !== "touch") || !terms.hit?.isAssumed) return [];
  const message = `The spot is beyond the ${terms.hit.side} barrier, which is not watched today, and this was taken as a hit. Send ${path}.touched: true if it was hit, or false if not.`;
  return [{ code: "assumed-touched", message }];
}
