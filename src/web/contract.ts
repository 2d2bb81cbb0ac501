import type { PortfolioAnswer, PriceAnswer, ScenarioAnswer, Valuation } from "../schema/answers.js";
import type { PortfolioInput, PriceInput } from "../schema/requests.js";

/** A request as typed. It has this shape only once the server has accepted it. */
export type Request = PriceInput | PortfolioInput;
export type Market = Request["market"];

export type Answer = PriceAnswer | PortfolioAnswer;

/** What a Greek, a sensitivity and a scenario's change have in common. */
export type Estimate = ScenarioAnswer["change"];

export type Route = "price" | "portfolio";

export const routeOf = (request: unknown): Route => ("trades" in Object(request) ? "portfolio" : "price");

/** One trade's price, or a portfolio's total. */
export const valuationOf = (answer: Answer): Valuation => ("total" in answer ? answer.total : answer);

/** How far the interval would reach on each side for noise alone. */
export const noiseOf = ({ price, confidenceInterval: { low, high }, biasBound = 0 }: Valuation): number =>
  Math.max(Math.max(high - price, price - low) - biasBound, 0);

export const isDoubtful = ({ warnings }: Pick<Answer, "warnings">): boolean =>
  warnings.some(({ code }) => code === "unreliable-error");

/** An error below this share of a price is the rounding of doubles. */
export const ROUNDING = 1e-12;

/** The request for its price alone, on the method that gave `answer`, with no bias measured. */
export function bare(request: Request, { simulation: { sampler, techniques } }: Answer, paths: number): Request {
  const { market } = request;
  const changes = { paths, sampler, techniques, targetError: undefined, measureBias: false, upperBound: false };
  const simulation = { ...request.simulation, ...changes };
  return "trades" in request
    ? { trades: request.trades, market, simulation }
    : { product: request.product, market, simulation };
}
