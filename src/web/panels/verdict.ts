import type { Valuation } from "../../schema/answers.js";
import { ROUNDING } from "../contract.js";
import { significant } from "../format.js";

/** Whether the interval holds a reference, and how far the price is from it. */
export function verdict({ price, confidenceInterval: { low, high } }: Valuation, reference: number): string {
  const rounding = ROUNDING * Math.abs(reference);
  const side = reference >= low - rounding && reference <= high + rounding ? "inside" : "outside";
  const distance = Math.abs(price - reference);
  if (reference === 0 || distance <= rounding) return `${side} the interval`;
  return `${side} the interval, ${significant((100 * distance) / Math.abs(reference), 2)}% away`;
}
