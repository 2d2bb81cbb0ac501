import type { ScenarioAnswer } from "../../schema/answers.js";
import { tableRow } from "../dom.js";
import { toError } from "../format.js";
import { estimateCells, showTable } from "./table.js";

/** `standardError` is the unchanged price's, and rounds the scenarios' prices. */
export function showScenarios(scenarios: readonly ScenarioAnswer[] | undefined, standardError: number): void {
  showTable(
    "scenarios",
    scenarios ?? [],
    ({ id, price, change }) =>
      tableRow(id, ...estimateCells(change), toError(price, Math.max(standardError, change.standardError))),
    "On the same draws as the price.",
  );
}
