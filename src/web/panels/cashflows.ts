import type { Cashflow } from "../../schema/answers.js";
import { drawCashflows } from "../charts/cashflows.js";
import { tableRow } from "../dom.js";
import { chance, significant, toError, when } from "../format.js";
import { showTable } from "./table.js";

export function showCashflows(cashflows: readonly Cashflow[] = []): void {
  if (cashflows.every(({ expected }) => expected === 0)) return;
  const total = cashflows.reduce((sum, { presentValue }) => sum + presentValue, 0);
  const largest = Math.max(...cashflows.map(({ expected }) => Math.abs(expected)));
  const amount = (value: number): string => toError(value, largest / 1000);
  showTable(
    "cashflows",
    cashflows,
    ({ time, date, probability, expected, presentValue }) =>
      tableRow(when(date ?? time), chance(probability), amount(expected), amount(presentValue)),
    `The present values add up to ${significant(total, 6)}.`,
  );
  drawCashflows(cashflows);
}
