import { type Calibration, calibrate, fitSlopes } from "../calibration/calibrate.js";
import type { Move } from "../greeks/fit-slopes.js";
import type { PricingRequest } from "../planning/forms.js";
import type { PortfolioAnswer, PriceAnswer, Report, Risk, Valuation } from "../schema/answers.js";
import type { Limits } from "../schema/limits.js";
import { invalid, Refusal, unpriceable } from "../schema/refusal.js";
import type { PortfolioRequest, PriceRequest } from "../schema/requests.js";
import type { GreekName } from "../schema/simulation.js";
import { cashflowsOf } from "./cashflows.js";
import { Deadline, STOPPED } from "./deadline.js";
import { reportOf, valuations } from "./report.js";
import type { Context } from "./runner.js";
import { scenariosOf } from "./scenarios.js";
import { sensitivitiesOf } from "./sensitivities.js";
import { simulate } from "./simulate.js";

type Sent = PriceRequest | PortfolioRequest;

/** Its market must have no quotes left in it. */
export function requestOf(request: Sent, limits: Limits): PricingRequest {
  const { market, simulation, greeks } = request;
  const common = { market, simulation, greeks, limits, mayDeferGreeks: false, finer: { steps: 1, dates: 1, rules: 1 } };
  if ("product" in request)
    return { trades: [{ product: request.product, quantity: 1 }], isPortfolio: false, ...common };
  const ids = new Set<string | number>();
  for (const [index, { id }] of request.trades.entries()) {
    if (ids.has(id)) throw invalid(`trades[${index}].id`, "Another trade has this id. Give each its own.");
    ids.add(id);
  }
  return { trades: request.trades, isPortfolio: true, ...common };
}

/** Fits a request's quotes, and refuses any bad scenario before time is spent on the rest. */
export async function readRequest(
  sent: Sent,
  context: Context,
): Promise<{ request: PricingRequest; calibration: Calibration }> {
  const calibration = await calibrate(sent.market, context);
  const request = requestOf({ ...sent, market: calibration.market }, context.limits);
  if (sent.scenarios?.length) {
    await context.runner.run("check", request, context.signal);
    const market = calibration.fits.length > 0 ? sent.market : undefined;
    await context.runner.run("checkScenarios", { request, market, scenarios: sent.scenarios }, context.signal);
  }
  return { request, calibration };
}

const MOVES: Partial<Record<GreekName, Move>> = { delta: "spot", gamma: "spot", vega: "volatility", rho: "rate" };

/** From so many assets on, one sweep backwards is quicker than a derivative for each. It gives only a portfolio's total. */
const ADJOINT_ASSETS = { alone: 5, withSensitivities: 2 };

function adjointGreeks(sent: Sent): GreekName[] {
  const isQuicker = sent.market.assets.length >= ADJOINT_ASSETS[sent.sensitivities ? "withSensitivities" : "alone"];
  return isQuicker && "product" in sent ? sent.greeks.filter((name) => name !== "gamma" && name !== "theta") : [];
}

/** Roughly what each part of the work takes, in prices. The time limit is shared out by these. */
const WEIGHTS = { cashflows: 1, adjoint: 4, leastForPrice: 0.25 };

async function value(sent: Sent, context: Context): Promise<{ rows: Valuation[]; rest: Risk & Report }> {
  const started = performance.now();
  const { request: read, calibration } = await readRequest(sent, context);
  const moves = [...new Set(sent.greeks.flatMap((name) => MOVES[name] ?? []))];
  const hasSlopes = calibration.fits.length > 0 && moves.length > 0;
  const request = hasSlopes ? { ...read, fitSlopes: await fitSlopes(calibration, context, moves) } : read;

  const { scenarios = [] } = sent;
  const wanted = { byNumber: sent.sensitivities === true, greeks: adjointGreeks(sent) };
  const isAdjoint = wanted.byNumber || wanted.greeks.length > 0;
  const weights = [1, sent.cashflows ? WEIGHTS.cashflows : 0, isAdjoint ? WEIGHTS.adjoint : 0, scenarios.length];
  const deadline = new Deadline(request, context.runner, context.signal);
  const portion = (part: number, least = 0): Deadline =>
    deadline.portion(Math.max(weights[part] / weights.slice(part).reduce((a, b) => a + b), least));

  const forward = sent.greeks.filter((name) => !wanted.greeks.includes(name));
  const results = await simulate({ ...request, greeks: forward }, portion(0, WEIGHTS.leastForPrice), context);
  const cashflows = sent.cashflows ? await cashflowsOf(results, portion(1), context.runner) : undefined;
  const adjoint = isAdjoint
    ? await sensitivitiesOf(wanted, calibration, results, portion(2), context).catch((error: unknown) => {
        if (wanted.byNumber || !(error instanceof Refusal)) throw error;
      })
    : undefined;
  // Forward mode takes the mean of a kink's two sides, and has no tape to outgrow.
  const isForwardOnly = wanted.greeks.length > 0 && !adjoint?.greeks;
  const whole = isForwardOnly ? await simulate(request, portion(2), { ...context, onProgress: undefined }) : results;
  const changes =
    scenarios.length > 0 ? await scenariosOf(scenarios, calibration, results, deadline, context) : undefined;

  const rows = valuations(whole);
  if (wanted.greeks.length > 0 && !isForwardOnly) rows[0].greeks = { ...adjoint?.greeks, ...rows[0].greeks };
  const risk: Risk = {};
  if (cashflows) risk.cashflows = cashflows.rows;
  if (wanted.byNumber) risk.sensitivities = adjoint?.rows;
  if (sent.scenarios) risk.scenarios = changes?.rows ?? [];
  const parts = { cashflows, sensitivities: adjoint || undefined, scenarios: changes };
  const report = reportOf(whole, rows[rows.length - 1], started, parts);
  report.warnings.unshift(...calibration.warnings);
  return { rows, rest: Object.assign(risk, report) };
}

function outOfTime(error: unknown, { limits }: Context): never {
  if (error !== STOPPED) throw error;
  throw unpriceable(
    "",
    `No estimate was ready within the limit of ${limits.timeLimitMs} ms. Send less work, or send it as a job.`,
  );
}

export async function price(sent: PriceRequest, context: Context): Promise<PriceAnswer> {
  const { rows, rest } = await value(sent, context).catch((error: unknown) => outOfTime(error, context));
  return Object.assign(rows[0], rest);
}

export async function portfolio(sent: PortfolioRequest, context: Context): Promise<PortfolioAnswer> {
  const { rows, rest } = await value(sent, context).catch((error: unknown) => outOfTime(error, context));
  return {
    trades: sent.trades.map(({ id }, index) => ({ id, ...rows[index] })),
    total: rows[sent.trades.length],
    ...rest,
  };
}
