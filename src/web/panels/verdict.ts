import type { ReferenceAnswer, Valuation } from "../../schema/answers.js";
import { ROUNDING } from "../contract.js";
import { significant } from "../format.js";

/** The share of its price to which a grid settles: see docs/reference.md. An interval can be much narrower. */
const GRID_ERROR = 1e-4;

function sideOf({ low, high }: Valuation["confidenceInterval"], { price, method }: ReferenceAnswer): string {
  const isWithin = (share: number): boolean => Math.max(low - price, price - high) <= share * Math.abs(price);
  if (isWithin(ROUNDING)) return "inside the interval";
  return method === "finite-difference" && isWithin(GRID_ERROR)
    ? "within the grid's own error"
    : "outside the interval";
}

/** Whether the interval holds a reference, and how far the price is from it. */
export function verdict({ price, confidenceInterval }: Valuation, reference: ReferenceAnswer): string {
  const side = sideOf(confidenceInterval, reference);
  const share = Math.abs(price / reference.price - 1);
  return reference.price === 0 || share <= ROUNDING ? side : `${side}, ${significant(100 * share, 2)}% away`;
}
