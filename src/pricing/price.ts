import type { PricingRequest } from "../planning/forms.js";
import type { PortfolioAnswer, PriceAnswer } from "../schema/answers.js";
import type { Limits } from "../schema/limits.js";
import { invalid } from "../schema/refusal.js";
import type { PortfolioRequest, PriceRequest } from "../schema/requests.js";
import { reportOf, valuations } from "./report.js";
import type { Context } from "./runner.js";
import { simulate } from "./simulate.js";

export function requestOf(request: PriceRequest | PortfolioRequest, limits: Limits): PricingRequest {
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

export async function price(sent: PriceRequest, context: Context): Promise<PriceAnswer> {
  const started = performance.now();
  const request = requestOf(sent, context.limits);
  const results = await simulate(request, context);
  const [valuation] = valuations(results);
  return { ...valuation, ...reportOf(results, valuation, started) };
}

export async function portfolio(sent: PortfolioRequest, context: Context): Promise<PortfolioAnswer> {
  const started = performance.now();
  const request = requestOf(sent, context.limits);
  const results = await simulate(request, context);
  const rows = valuations(results);
  return {
    trades: sent.trades.map(({ id }, index) => ({ id, ...rows[index] })),
    total: rows[request.trades.length],
    ...reportOf(results, rows[request.trades.length], started),
  };
}
