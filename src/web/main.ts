import { explain } from "./api.js";
import { isKeyNeeded } from "./api-key.js";
import { routeOf } from "./contract.js";
import { copy } from "./copy.js";
import { byId } from "./dom.js";
import { assistance } from "./editor/assist.js";
import { extend, onEdit, readRequest, requestText } from "./editor/editor.js";
import { acceptFiles } from "./files.js";
import { fetchOpenApi } from "./openapi.js";
import { offerSample, priceBlotter } from "./panels/blotter.js";
import { showIdle } from "./panels/status.js";
import { curlCommand } from "./requests/curl.js";
import { toFragment } from "./requests/link.js";
import { offerRequests } from "./requests/menu.js";
import { cancel, markStale, reset, run } from "./run.js";

const urlOf = (relative: string): string => new URL(relative, location.href).href;

byId("submit").addEventListener("click", run);
byId("cancel").addEventListener("click", cancel);
byId("copy-link").addEventListener("click", () => copy(urlOf(toFragment(requestText()))));
byId("copy-curl").addEventListener("click", () =>
  copy(curlCommand(urlOf(`v1/${routeOf(readRequest())}`), requestText(), isKeyNeeded())),
);

onEdit(() => {
  markStale();
  const request = readRequest();
  if (request) byId("route").textContent = `POST /v1/${routeOf(request)}`;
});

document.addEventListener("keydown", (event) => {
  // The editor may have used Escape to close a list of completions.
  if (event.key === "Escape" && !event.defaultPrevented) cancel();
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  run();
});

acceptFiles(priceBlotter);
byId("blotter-form").addEventListener("submit", (event) => {
  event.preventDefault();
  priceBlotter();
});

fetchOpenApi().then(
  (api) => {
    extend(assistance(api));
    offerSample(api);
    offerRequests(api, () => reset("Ready"));
  },
  (error: unknown) => showIdle(explain(error)),
);
