import type { ReferenceAnswer, Valuation } from "../../schema/answers.js";
import type { PriceInput } from "../../schema/requests.js";
import { ask, hasStatus } from "../api.js";
import { drawInterval } from "../charts/interval.js";
import { byId } from "../dom.js";
import { significant, words } from "../format.js";
import { showFigure } from "./estimate.js";
import { verdict } from "./verdict.js";

const METHODS = ["closed-form", "finite-difference"] as const;

/** Shows the price by the most exact method that applies, if one does. */
export async function findReference(
  { product, market }: PriceInput,
  signal: AbortSignal,
): Promise<ReferenceAnswer | undefined> {
  for (const method of METHODS) {
    try {
      const reference = await ask<ReferenceAnswer>("reference", { product, market, method }, signal);
      showFigure("reference", significant(reference.price, 8));
      byId("reference-method").textContent = words(method);
      byId("verdict").textContent = "";
      return reference;
    } catch (error) {
      if (!hasStatus(error, 422)) throw error;
    }
  }
  return undefined;
}

export function judge(valuation: Valuation, reference: ReferenceAnswer): void {
  byId("verdict").textContent = verdict(valuation, reference);
  drawInterval(valuation, reference.price);
}
