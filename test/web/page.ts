export const market = { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] };
export const call = { type: "vanilla", right: "call", strike: 100, expiry: 1 };
/** Cheap to price and to compare. */
export const quick = { product: call, market, simulation: { paths: 4096, steps: 1 } };

export const waitForStatus = (page, hasText) => page.locator("#status", { hasText }).waitFor();

export async function openWorkbench(open, options = {}) {
  const page = await open("/", options);
  await waitForStatus(page, "Ready");
  return page;
}

/** Types a request, prices it by keyboard, and waits for a status. */
export async function submit(page, request, status = "Done") {
  await page.fill("#request", typeof request === "string" ? request : JSON.stringify(request, null, 2));
  await page.keyboard.press("Control+Enter");
  await waitForStatus(page, status);
}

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
