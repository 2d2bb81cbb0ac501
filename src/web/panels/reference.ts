import type { PriceAnswer, ReferenceAnswer } from "../../schema/answers.js";
import type { PriceInput } from "../../schema/requests.js";
import { ask, explain, hasStatus } from "../api.js";
import { byId } from "../dom.js";
import { significant, words } from "../format.js";

const METHODS = ["closed-form", "finite-difference"] as const;

export function showReference(value = "—", note = ""): void {
  byId("reference").textContent = value;
  byId("reference-note").textContent = note;
}

/** Shows the price by the most exact method that applies, if one does. */
export async function findReference(
  { product, market }: PriceInput,
  signal: AbortSignal,
): Promise<ReferenceAnswer | undefined> {
  for (const method of METHODS) {
    try {
      const reference = await ask<ReferenceAnswer>("reference", JSON.stringify({ product, market, method }), signal);
      showReference(significant(reference.price, 8), words(method));
      return reference;
    } catch (error) {
      if (hasStatus(error, 422)) continue;
      if (!signal.aborted) showReference("—", explain(error));
      return undefined;
    }
  }
  showReference("None", "no formula or grid applies");
  return undefined;
}

/** Says how far the estimate is from the reference, unless its error is mere rounding. */
export function showDistance(answer: PriceAnswer, reference: ReferenceAnswer): void {
  const {
    price,
    standardError,
    biasBound,
    confidenceInterval: { low, high },
  } = answer;
  if (standardError <= 1e-12 * Math.abs(price)) return;
  const errors = Math.abs(price - reference.price) / standardError;
  const side = reference.price >= low && reference.price <= high ? "inside" : "outside";
  byId("reference-note").append(biasBound ? `, ${side} the interval` : `, ${errors.toFixed(1)} s.e. away`);
}
