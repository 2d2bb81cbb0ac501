import { explain, hasStatus, Refused } from "./api.js";
import { askForKey } from "./api-key.js";
import type { Request } from "./contract.js";
import { byId } from "./dom.js";
import { openText, readRequest, requestText } from "./editor/editor.js";
import { showFaults } from "./editor/faults.js";
import { print } from "./editor/print.js";
import { offerMore } from "./panels/offers.js";
import { showIdle } from "./panels/status.js";
import { clearResults, showResults } from "./results.js";

let running: AbortController | undefined;
/** The request that the panels are about, if they show one. */
let shown: string | undefined;

function stop(message: string): void {
  running?.abort();
  running = undefined;
  showIdle(message);
}

/** Says so while the editor holds another request than the panels show. */
export function markStale(): void {
  byId("stale").hidden = shown === undefined || shown === requestText();
}

/** Ends the run and removes what it showed. */
export function reset(message: string): void {
  stop(message);
  shown = undefined;
  markStale();
  showFaults([]);
  clearResults();
}

/** Ends the run, and leaves the estimate so far. Closing the connection stops the server's work. */
export function cancel(): void {
  if (running) stop("Cancelled");
}

function runWith(fields: object): void {
  const request = readRequest();
  if (request) openText(print({ ...request, ...fields }));
  byId("submit").focus({ preventScroll: true });
  run();
}

/** Prices the request in the editor, in place of any run under way. */
export async function run(): Promise<void> {
  reset("Not priced");
  const text = requestText();
  shown = text;
  running = new AbortController();
  const { signal } = running;
  try {
    await showResults(readRequest() as Request, text, signal, (answer) => offerMore(answer, runWith));
    stop("Done");
  } catch (error) {
    if (signal.aborted) return;
    reset("Not priced");
    const errors = error instanceof Refused ? error.problem.errors : [];
    if (hasStatus(error, 401)) askForKey(run);
    else showFaults(errors.length > 0 ? errors : [{ path: "", message: explain(error) }], text);
  }
}
