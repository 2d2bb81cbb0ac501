export const KEY = "a-secret-key";
export const market = { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] };
export const call = { type: "vanilla", right: "call", strike: 100, expiry: 1 };
/** Black and Scholes's figures for it. */
export const CALL = { price: 10.4506, delta: 0.6368, vega: 37.524, chance: 0.5596 };
/** Cheap to price and to compare. */
export const quick = { product: call, market, simulation: { paths: 4096, steps: 1 } };

export const waitForStatus = (page, hasText) => page.locator("#status", { hasText }).waitFor();

/** Comparing techniques is most of a run's work, so it is left to the test that asks for it. */
export async function openWorkbench(open, { compares = false, ...options } = {}) {
  const page = await open("/", options);
  if (!compares)
    await page.route("**/v1/compare", (route) => route.fulfill({ body: 'event: result\ndata: {"rows":[]}\n\n' }));
  await waitForStatus(page, "Ready");
  return page;
}

export const editorOf = (page) => page.getByRole("textbox", { name: "Request" });

/** The text of a request that is short enough to be all in view. */
export const textOf = async (page) => (await page.locator(".cm-line").allTextContents()).join("\n");

export async function write(page, request) {
  await editorOf(page).press("Control+a");
  await page.keyboard.insertText(typeof request === "string" ? request : JSON.stringify(request, null, 2));
}

/** Types a request, prices it by keyboard, and waits for a status. */
export async function submit(page, request, status = "Done") {
  await write(page, request);
  await page.keyboard.press("Control+Enter");
  await waitForStatus(page, status);
}

export const panelsOf = (page) => page.locator(".card.result:visible h2").allTextContents();

export const numberIn = (text) => Number(text.replace("−", "-").replace(/[^\d.-]/g, ""));

export const cellsOf = (page, body) =>
  page.locator(`${body} tr`).evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));

/** How many pixels of a chart have exactly the colour of a variable of the style sheet. */
export const pixelsOf = (page, chart, variable) =>
  page.locator(`${chart} canvas`).evaluate((canvas, name) => {
    const hex = getComputedStyle(canvas).getPropertyValue(name);
    const colour = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let found = 0;
    for (let at = 0; at < data.length; at += 4) found += colour.every((value, i) => data[at + i] === value);
    return found;
  }, variable);
