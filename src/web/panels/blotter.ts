import type { BlotterAnswer } from "../../schema/blotter.js";
import { ask, explain, hasStatus, post } from "../api.js";
import { askForKey } from "../api-key.js";
import { byId, save } from "../dom.js";
import { bodyOf, type OpenApi } from "../openapi.js";
import { showRows } from "./blotter-rows.js";

const status = byId("blotter-status");
const options = byId<HTMLInputElement>("blotter-options");
const download = byId<HTMLButtonElement>("download");

let chosen: File | undefined;
let running = new AbortController();

function say(message: string, className = ""): void {
  Object.assign(status, { textContent: message, className });
}

/** Does one piece of work, and reports its failure unless another file has taken its place. */
async function attempt(message: string, work: () => Promise<string>): Promise<void> {
  const { signal } = running;
  say(message);
  try {
    say(await work());
  } catch (error) {
    if (signal.aborted) return;
    say(explain(error), "error");
    if (hasStatus(error, 401)) askForKey(() => attempt(message, work));
  }
}

/** Prices a file: by default the last one, with the options as they now are. */
export async function priceBlotter(file: File | undefined = chosen): Promise<void> {
  if (!file) return;
  chosen = file;
  running.abort();
  running = new AbortController();
  const { signal } = running;
  const route = `blotter?${new URLSearchParams(options.value.trim())}`;
  download.disabled = true;
  for (const id of ["blotter-rows", "blotter-reading"]) byId(id).replaceChildren();

  await attempt(`Pricing ${file.name}…`, async () => {
    // A copy, so that the download is of these rows even if the file is saved again meanwhile.
    const bytes = new Blob([await file.arrayBuffer()]);
    const summary = `${file.name}: ${showRows(await ask<BlotterAnswer>(route, bytes, signal))}`;
    // Only the server can write the file's own dialect. The same request gives it the same figures.
    download.onclick = (): Promise<void> =>
      attempt("Preparing the download…", async () => {
        save(
          await (await post(route, bytes, "text/csv", signal)).blob(),
          file.name.replace(/(\.\w+)?$/, "-priced.csv"),
        );
        return summary;
      });
    download.disabled = false;
    return summary;
  });
}

/** Offers the API's own example, to price or to start a file from. */
export function offerSample(api: OpenApi): void {
  const [{ value }] = Object.values(bodyOf(api, "blotter", "text/csv").examples ?? {});
  const sample = new File([String(value)], "sample.csv");
  byId("price-sample").onclick = (): Promise<void> => priceBlotter(sample);
  byId("save-sample").onclick = (): void => save(sample, sample.name);
}
