import type { Order } from "../planning/order.js";
import type { PortfolioAnswer, PriceAnswer } from "../schema/answers.js";
import type { Limits } from "../schema/limits.js";
import { invalid } from "../schema/refusal.js";
import type { PortfolioRequest, PriceRequest } from "../schema/requests.js";
import { reportOf, valuations } from "./report.js";
import type { Context } from "./runner.js";
import { simulate } from "./simulate.js";

export function orderOf(request: PriceRequest | PortfolioRequest, limits: Limits): Order {
  const { market, simulation, greeks } = request;
  const common = { market, simulation, greeks, limits, finer: { steps: 1, dates: 1, rules: 1 } };
  if ("product" in request)
    return { ...common, trades: [{ product: request.product, quantity: 1 }], isPortfolio: false };
  const ids = new Set<string | number>();
  for (const [index, { id }] of request.trades.entries()) {
    if (ids.has(id)) throw invalid(`trades[${index}].id`, "Another trade has this id. Give each its own.");
    ids.add(id);
  }
  return { ...common, trades: request.trades, isPortfolio: true };
}

export async function price(request: PriceRequest, context: Context): Promise<PriceAnswer> {
  const started = performance.now();
  const order = orderOf(request, context.limits);
  const outcome = await simulate(order, context);
  const [valuation] = valuations(outcome);
  return { ...valuation, ...reportOf(outcome, valuation, started) };
}

export async function portfolio(request: PortfolioRequest, context: Context): Promise<PortfolioAnswer> {
  const started = performance.now();
  const order = orderOf(request, context.limits);
  const outcome = await simulate(order, context);
  const rows = valuations(outcome);
  return {
    trades: request.trades.map(({ id }, index) => ({ id, ...rows[index] })),
    total: rows[request.trades.length],
    ...reportOf(outcome, rows[request.trades.length], started),
  };
}
