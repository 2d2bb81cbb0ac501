import type { ReferenceAnswer } from "../schema/answers.js";
import { explain, stream } from "./api.js";
import { type Answer, type Request, routeOf, valuationOf } from "./contract.js";
import { byId, element } from "./dom.js";
import { hasQuotes, inVolatilities } from "./market.js";
import { showCashflows } from "./panels/cashflows.js";
import { showComparison } from "./panels/comparison.js";
import { Convergence } from "./panels/convergence.js";
import { clearEstimate, showAnswer, showEstimate } from "./panels/estimate.js";
import { showGreeks } from "./panels/greeks.js";
import { showLadder } from "./panels/ladder.js";
import { showRaw } from "./panels/raw.js";
import { findReference, judge } from "./panels/reference.js";
import { showSamples } from "./panels/samples.js";
import { showScenarios } from "./panels/scenarios.js";
import { showSensitivities } from "./panels/sensitivities.js";
import { showSmiles } from "./panels/smiles.js";
import { showBusy, showFraction } from "./panels/status.js";
import { showTrades } from "./panels/trades.js";

export function clearResults(): void {
  for (const result of document.querySelectorAll<HTMLElement>(".result")) result.hidden = true;
  byId("missing").replaceChildren();
  clearEstimate();
  showFraction(0);
}

/** Waits for a panel's own request. If that fails, the page says why and goes on. */
async function optional<Value>(name: string, work: Promise<Value>, signal: AbortSignal): Promise<Value | undefined> {
  try {
    return await work;
  } catch (error) {
    signal.throwIfAborted();
    byId("missing").append(element("li", {}, `No ${name}. ${explain(error)}`));
    return undefined;
  }
}

interface Background {
  /** The request with fits in place of its quotes, which spares fitting them again. */
  readonly fitted: Request;
  /** The request with every quote as a volatility. */
  readonly quoted: Request;
  readonly reference?: ReferenceAnswer;
}

/** What does not wait for the answer. */
async function showBackground(request: Request, convergence: Convergence, signal: AbortSignal): Promise<Background> {
  const fit = hasQuotes(request.market) && (await optional("smiles", showSmiles(request.market, signal), signal));
  const fitted = fit ? { ...request, market: fit.market } : request;
  const quoted = fit ? { ...request, market: inVolatilities(request.market, fit.assets) } : request;
  if ("trades" in fitted) return { fitted, quoted };
  const reference = await optional("reference", findReference(fitted, signal), signal);
  if (reference) convergence.compareWith(reference.price);
  await optional("sample paths", showSamples(fitted, signal), signal);
  return { fitted, quoted, reference };
}

function showAnswered(answer: Answer, request: Request): void {
  const { greeks, standardError } = valuationOf(answer);
  showAnswer(answer);
  if ("trades" in answer && "trades" in request) showTrades(answer, request);
  showGreeks(greeks, request.market);
  showCashflows(answer.cashflows);
  showSensitivities(answer.sensitivities, request.market);
  showScenarios(answer.scenarios, standardError);
  showRaw(answer);
}

/** Fills the panels for one request. Its text is sent as typed, so that the server judges what the user wrote. */
export async function showResults(
  request: Request,
  text: string,
  signal: AbortSignal,
  onAnswer: (answer: Answer) => void,
): Promise<void> {
  const route = routeOf(request);
  const convergence = new Convergence();
  let background: Promise<Background> | undefined;

  byId("price-title").textContent = route === "price" ? "Price" : "Total";
  showBusy("Pricing…");
  const answer = await stream<Answer>(route, text, signal, (progress) => {
    showFraction(progress.fraction);
    showEstimate(progress);
    convergence.add(progress);
    // A first estimate shows that the request is sound. This is awaited below, unless the run ends first.
    background ??= showBackground(request, convergence, signal);
    background.catch(() => {});
  });
  showAnswered(answer, request);
  convergence.finish(answer);
  onAnswer(answer);

  showBusy("Drawing…");
  const { fitted, quoted, reference } = await (background ?? showBackground(request, convergence, signal));
  if (reference) judge(valuationOf(answer), reference);
  await optional("convergence", convergence.fillIn(fitted, answer, signal), signal);
  showBusy("Moving spots…");
  await optional("spot ladder", showLadder(quoted, answer, signal), signal);
  if ("product" in fitted) {
    // The comparison times its methods, so it waits until the server is free of the rest.
    showBusy("Comparing techniques…");
    await optional("comparison", showComparison(fitted, signal, showFraction), signal);
  }
  showFraction(1);
}
