import { expect, test } from "vitest";
import { PATIENCE } from "../browser.js";
import {
  call,
  cellsOf,
  editorOf,
  market,
  numberIn,
  openWorkbench,
  panelsOf,
  pixelsOf,
  quick,
  submit,
  waitForStatus,
} from "../page.js";

const endless = { ...quick, simulation: { sampler: "pseudo", techniques: [], paths: 1e9, steps: 4 } };

export function resultsTests(open) {
  test("a quick trade shows its convergence, its reference and its raw answer, on a phone too", async () => {
    const page = await openWorkbench(open, { compares: true, viewport: { width: 360, height: 740 } });
    expect(await panelsOf(page)).toEqual([]);
    const product = { ...call, type: "barrier", knock: "out", lower: 80, upper: 140, monitoring: "continuous" };
    await submit(page, { ...quick, product });

    const [price, error, reference] = await Promise.all(
      ["#price", "#error", "#reference"].map(async (id) => numberIn(await page.textContent(id))),
    );
    expect(Math.abs(price - reference)).toBeLessThan(5 * error);
    expect(await page.textContent("#verdict")).toMatch(/^(in|out)side the interval, [\d.]+% away$/);
    expect(await page.getAttribute("#convergence", "aria-label")).toBe("7 estimates of the price, up to 4,096 paths");
    expect(await pixelsOf(page, "#convergence", "--accent")).toBeGreaterThan(100);
    expect(await page.getAttribute("#fan", "aria-label")).toBe(
      "60 sample paths, Strike 100, Lower barrier 80, Upper barrier 140",
    );
    expect(await page.getAttribute("#histogram", "aria-label")).toMatch(/Mean 5\.\d+ ± 0\.\d+$/);
    expect(await cellsOf(page, "#comparison")).toContainEqual(["crude", expect.any(String), "1×", "1×"]);
    expect(await panelsOf(page)).not.toContain("Greeks");
    await page.getByText("Raw answer").click();
    expect(JSON.parse(await page.textContent("#raw:not(:empty)")).price).toBeCloseTo(price, 2);

    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await page.emulateMedia({ colorScheme: "dark" });
    await expect.poll(() => pixelsOf(page, "#fan", "--danger"), PATIENCE).toBeGreaterThan(50);
  });

  test("a portfolio shows its total and its trades", async () => {
    const page = await openWorkbench(open);
    const trades = [
      { id: "<b>long</b>", quantity: 2, product: call },
      { id: 7, quantity: -2, product: { ...call, right: "put" } },
      { id: "worthless", quantity: null, product: { ...call, right: "put", strike: 0 } },
    ];
    await submit(page, { trades, market, simulation: { paths: 65_536 } });
    // By parity, a call less a put is worth the spot less the discounted strike.
    expect(numberIn(await page.textContent("#price"))).toBeCloseTo(2 * 100 * (1 - Math.exp(-0.05)), 1);
    const [long, short, unsized] = await cellsOf(page, "#trades");
    expect(unsized[4]).toBe("1");
    expect([long[0], short[0], numberIn(short[5])]).toEqual(["<b>long</b>", "7", expect.closeTo(-2 * 5.5735, 1)]);
    expect(await page.textContent("#route")).toBe("POST /v1/portfolio");
    expect(await panelsOf(page)).toContain("Convergence");
    expect(await panelsOf(page)).not.toContain("Sample paths");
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

    expect(await page.isVisible("#stale")).toBe(false);
    await editorOf(page).press("Space");
    expect(await page.isVisible("#stale")).toBe(true);
  });

  test("a new run takes the place of one under way, and Greeks are a click away", async () => {
    const page = await openWorkbench(open);
    await submit(page, endless, "Pricing");
    await submit(page, { product: { ...call, right: "put" }, market, simulation: { paths: 4096, targetError: 1e-9 } });
    expect(await page.locator("#cautions strong").allTextContents()).toEqual(["not converged"]);
    // Black and Scholes's put is worth 5.5735, with a delta of −0.3632.
    expect(numberIn(await page.textContent("#price"))).toBeCloseTo(5.5735, 1);

    await page.getByRole("button", { name: "Add Greeks" }).click();
    await waitForStatus(page, "Done");
    const [[name, value, error]] = await cellsOf(page, "#greeks");
    expect([name, error]).toEqual(["Δdelta", expect.stringMatching(/^± 0\.0/)]);
    expect(numberIn(value)).toBeCloseTo(-0.3632, 1);
  });

  test("a bias is named and drawn, and a grid stands in for a closed form", async () => {
    const page = await openWorkbench(open);
    const product = { ...call, right: "put", exercise: { type: "bermudan", dates: 4 } };
    await submit(page, { product, market, simulation: { paths: 4096 } }, /Moving|Comparing|Done/);
    expect(await page.locator("#cautions strong").allTextContents()).toEqual(["exercise rule bias"]);
    expect(await page.textContent("#reference-method")).toBe("finite difference");
    expect(await page.textContent("#verdict")).toMatch(/^inside the interval/);
    const [noise, bias] = await Promise.all([".noise", ".bias"].map((part) => page.locator(part).boundingBox()));
    // A fitted rule can only lose, so the interval reaches further up.
    expect(bias.x + bias.width).toBeGreaterThan(noise.x + noise.width + 5);
  });

  test("an option that expires today is shown without a NaN", async () => {
    const page = await openWorkbench(open);
    await submit(page, { product: { ...call, strike: 90, expiry: 0 }, market });
    expect(await page.textContent(".price")).toBe("10 ± 0");
    expect(await page.innerText("main")).not.toMatch(/NaN|undefined|∞/);
    expect(
      await page.locator("#interval-chart, #convergence, #fan, #histogram").filter({ visible: true }).count(),
    ).toBe(0);
  });
}
