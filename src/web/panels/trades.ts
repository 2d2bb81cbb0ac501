import type { PortfolioAnswer } from "../../schema/answers.js";
import type { PortfolioInput } from "../../schema/requests.js";
import { tableRow } from "../dom.js";
import { significant, toError } from "../format.js";
import { estimateCells, showTable } from "./table.js";

export function showTrades({ trades }: PortfolioAnswer, request: PortfolioInput): void {
  showTable(
    "trades",
    trades,
    (trade, index) => {
      const { quantity = 1 } = request.trades[index];
      const position = toError(quantity * trade.price, Math.abs(quantity) * trade.standardError);
      return tableRow(
        String(trade.id),
        ...estimateCells({ ...trade, value: trade.price }),
        significant(quantity, 12),
        position,
      );
    },
    "A price is for one unit. The positions add up to the total.",
  );
}
