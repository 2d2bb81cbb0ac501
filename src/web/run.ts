import type { PriceAnswer, ReferenceAnswer } from "../schema/answers.js";
import type { PriceInput } from "../schema/requests.js";
import { explain, hasStatus, Refused, stream } from "./api.js";
import { askForKey } from "./api-key.js";
import { Convergence } from "./charts/convergence.js";
import { byId } from "./dom.js";
import { readRequest, requestText, showErrors } from "./editor/editor.js";
import { clearComparison, showComparison } from "./panels/comparison.js";
import { clearEstimate, showAnswer, showEstimate } from "./panels/estimate.js";
import { clearGreeks, showGreeks } from "./panels/greeks.js";
import { findReference, showDistance, showReference } from "./panels/reference.js";
import { clearSamples, showSamples } from "./panels/samples.js";
import { showBusy, showFraction, showIdle } from "./panels/status.js";

const convergence = new Convergence();
let running: AbortController | undefined;
/** The request that the panels are about, if they show one. */
let shown: string | undefined;

/** Fills every panel for one request. The text is sent as typed, so that the server judges what the user wrote. */
async function fillPanels(request: PriceInput, text: string, signal: AbortSignal): Promise<void> {
  let extras: Promise<[ReferenceAnswer | undefined, unknown]> | undefined;
  // These wait for a first estimate, which shows that the request is sound.
  const startExtras = (): NonNullable<typeof extras> => {
    extras ??= Promise.all([
      findReference(request, signal).then((reference) => {
        if (reference) convergence.compareWith(reference.price);
        return reference;
      }),
      showSamples(request, signal),
    ]);
    return extras;
  };

  showBusy("Pricing…");
  const answer = await stream<PriceAnswer>("price", text, signal, (progress) => {
    showFraction(progress.fraction);
    showEstimate(progress);
    convergence.add(progress);
    startExtras();
  });
  showAnswer(answer);
  showGreeks(answer.greeks, request.market);
  convergence.finish(answer);

  // The comparison times its methods, so it waits until the server is free of the rest.
  const [reference] = await startExtras();
  signal.throwIfAborted();
  if (reference) showDistance(answer, reference);
  showBusy("Comparing techniques…");
  await showComparison(request, signal, showFraction);
  signal.throwIfAborted();
  showFraction(1);
}

function stop(message: string): void {
  running?.abort();
  running = undefined;
  showIdle(message);
}

/** Says so while the editor holds another request than the panels show. */
export function markStale(): void {
  byId("stale").hidden = shown === undefined || shown === requestText();
}

function clearPanels(): void {
  shown = undefined;
  markStale();
  showFraction(0);
  clearEstimate();
  showReference();
  convergence.clear();
  clearGreeks();
  clearSamples();
  clearComparison();
}

/** Ends the run and removes what it showed. */
export function reset(message: string): void {
  stop(message);
  clearPanels();
}

/** Ends the run, and leaves the estimate so far. Closing the connection stops the server's work. */
export function cancel(): void {
  if (running) stop("Cancelled");
}

/** Prices the request in the editor, in place of any run under way. */
export async function run(): Promise<void> {
  reset("Not priced");
  const request = readRequest();
  if (!request) return;
  const text = requestText();
  shown = text;
  running = new AbortController();
  const { signal } = running;
  try {
    await fillPanels(request, text, signal);
    stop("Done");
  } catch (error) {
    if (signal.aborted) return;
    reset("Not priced");
    const errors = error instanceof Refused ? error.problem.errors : [];
    if (hasStatus(error, 401)) askForKey(run);
    else showErrors(errors.length > 0 ? errors : [{ path: "", message: explain(error) }], text);
  }
}
