import { expect, test } from "vitest";
import { describeInBrowser, PATIENCE } from "./browser.js";
import { call, cellsOf, market, numberIn, openWorkbench, pixelsOf, quick, submit, waitForStatus } from "./page.js";

const endless = { ...quick, simulation: { sampler: "pseudo", techniques: [], paths: 1e9, steps: 4 } };

describeInBrowser("the workbench's results", { timeLimitMs: 600_000 }, (open) => {
  test("the opening example fills every panel, by keyboard alone", async () => {
    const page = await openWorkbench(open);
    for (const _ of ["Blotter", "API reference", "Example", "Price"]) await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await waitForStatus(page, "Done");

    const [price, error, reference] = await Promise.all(
      ["#price", "#error", "#reference"].map(async (id) => numberIn(await page.textContent(id))),
    );
    expect(error).toBeLessThan(0.01);
    expect(Math.abs(price - reference)).toBeLessThan(4 * error);
    expect(await page.textContent("#reference-note")).toMatch(/^closed form, \d\.\d s\.e\. away$/);
    expect(await page.getAttribute("#fan", "aria-label")).toBe(
      "60 sample paths, Strike 100, Lower barrier 80, Upper barrier 140",
    );
    expect(await pixelsOf(page, "#fan", "--danger")).toBeGreaterThan(100);
    expect(await pixelsOf(page, "#convergence", "--accent")).toBeGreaterThan(100);
    expect(await page.getAttribute("#histogram", "aria-label")).toMatch(/Mean 5\.\d/);
    expect(await cellsOf(page, "#greeks")).toHaveLength(5);
    expect(await cellsOf(page, "#comparison")).toContainEqual(["crude", expect.any(String), "1×", "1×"]);
  });

  test("the estimate moves while it runs, and Cancel keeps it and frees the server", async () => {
    const page = await openWorkbench(open);
    await submit(page, endless, "Pricing");
    const estimates = async () => Number.parseInt(await page.getAttribute("#convergence", "aria-label"), 10) || 0;
    await expect.poll(estimates, PATIENCE).toBeGreaterThan(3);
    expect(await page.locator("progress").evaluate(({ value }) => value)).toBeGreaterThan(0);

    await page.getByRole("button", { name: "Cancel" }).click();
    await waitForStatus(page, "Cancelled");
    expect(numberIn(await page.textContent("#price"))).toBeCloseTo(10.45, 0);
    expect(await page.evaluate(() => document.activeElement.id)).toBe("submit");
    const metrics = async () => (await page.request.get("/metrics")).text();
    await expect.poll(metrics, PATIENCE).toMatch(/^croupier_requests_active 0$/m);
  });

  test("a new run takes the place of one under way, and Greeks are a click away", async () => {
    const page = await openWorkbench(open);
    await submit(page, endless, "Pricing");
    await submit(page, { ...quick, product: { ...call, right: "put" } });
    // Black and Scholes's put is worth 5.5735, with a delta of −0.3632.
    expect(numberIn(await page.textContent("#price"))).toBeCloseTo(5.5735, 1);

    await page.getByRole("button", { name: "Price with all five" }).click();
    await waitForStatus(page, "Done");
    const [[name, value, error]] = await cellsOf(page, "#greeks");
    expect([name, error]).toEqual(["Δdelta", expect.stringMatching(/^± 0\.0/)]);
    expect(numberIn(value)).toBeCloseTo(-0.3632, 1);
  });

  test("warnings and biases are shown, and a grid stands in for a closed form", async () => {
    const page = await openWorkbench(open);
    const product = { ...call, right: "put", exercise: { type: "bermudan", dates: 4 } };
    await submit(page, { product, market, simulation: { paths: 4096, targetError: 1e-9 } }, /Comparing|Done/);
    expect(await page.locator("#cautions strong").allTextContents()).toEqual([
      "not converged",
      "bias exceeds target",
      "exercise rule bias",
    ]);
    expect(await page.textContent("#reference-note")).toMatch(/^finite difference/);
  });

  test("an option that expires today is shown without a NaN", async () => {
    const page = await openWorkbench(open);
    await submit(page, { product: { ...call, strike: 90, expiry: 0 }, market });
    expect(await page.textContent(".price")).toBe("10 ± 0");
    expect(await page.innerText("main")).not.toMatch(/NaN|undefined|∞/);
  });

  test("results are marked once the request is edited, until it is priced", async () => {
    const page = await openWorkbench(open);
    await submit(page, endless, "Pricing");
    await page.keyboard.press("Escape");
    await waitForStatus(page, "Cancelled");
    await page.keyboard.type(" ");
    expect(await page.isVisible("#stale")).toBe(true);
    await page.keyboard.press("Control+Enter");
    expect(await page.isVisible("#stale")).toBe(false);
  });

  test("it fits a phone, and its charts follow the system into the dark", async () => {
    const page = await openWorkbench(open, { viewport: { width: 360, height: 740 } });
    await submit(page, { ...quick, greeks: ["gamma"] });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await page.emulateMedia({ colorScheme: "dark" });
    expect(await page.evaluate(() => getComputedStyle(document.body).color)).toBe("rgb(228, 235, 231)");
    await expect.poll(() => pixelsOf(page, "#fan", "--brass"), PATIENCE).toBeGreaterThan(50);
  });
});
