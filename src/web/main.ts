import { explain } from "./api.js";
import { copyAsCurl } from "./copy.js";
import { byId } from "./dom.js";
import { readRequest, setRequest } from "./editor/editor.js";
import { offerExamples } from "./examples.js";
import { acceptFiles } from "./files.js";
import { priceBlotter } from "./panels/blotter.js";
import { GREEKS } from "./panels/greeks.js";
import { showIdle } from "./panels/status.js";
import { cancel, markStale, reset, run } from "./run.js";

byId("submit").addEventListener("click", run);
byId("cancel").addEventListener("click", cancel);
byId("copy").addEventListener("click", copyAsCurl);
byId("request").addEventListener("input", markStale);

byId("add-greeks").addEventListener("click", () => {
  const request = readRequest();
  if (!request) return;
  setRequest({ ...request, greeks: GREEKS });
  byId("submit").focus();
  run();
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") cancel();
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  run();
});

acceptFiles(priceBlotter);
byId("blotter-form").addEventListener("submit", (event) => {
  event.preventDefault();
  priceBlotter();
});

offerExamples((request) => {
  setRequest(request);
  reset("Ready");
}).catch((error: unknown) => showIdle(explain(error)));
