import { expect, test } from "vitest";
import { CALL, cellsOf, numberIn, openWorkbench, panelsOf, pixelsOf, quick, submit } from "../page.js";

/** Flat at 20% and out of order, so that Black and Scholes give every figure. */
const quotes = [1, 0.5].flatMap((expiry) => [120, 80, 100].map((strike) => ({ expiry, strike, volatility: 0.2 })));
const expired = { expiry: 0, strike: 100, volatility: 0.2 };
const request = {
  product: quick.product,
  market: {
    rate: 0.05,
    assets: [{ name: "<i>A</i>", spot: 100, volatility: { type: "implied", quotes: [expired, ...quotes] } }],
  },
  simulation: { paths: 16_384 },
  cashflows: true,
  sensitivities: true,
  scenarios: [{ id: "<b>up</b>", set: { "market.assets[0].spot": 110 } }],
};
/** The call's gain if the spot is 110. */
const RALLY = 17.663 - CALL.price;

export function riskTests(open) {
  test("a call on quotes shows its smiles, vega, cash flows, scenarios and ladder", async () => {
    const page = await openWorkbench(open, { viewport: { width: 360, height: 740 } });
    await submit(page, request);
    expect(await page.textContent("#missing")).toBe("");

    expect(await page.getAttribute("#smiles", "aria-label")).toBe("6 quotes and their fit, at 2 expiries");
    expect(await page.textContent("#smiles-panel .note")).toContain("Left out: 1.");
    expect(await page.locator("#smiles-legend span").allTextContents()).toEqual(["0.5y", "1y"]);

    const [strikes, today, early, late] = await cellsOf(page, "#vega");
    expect([strikes, early[0], late[0]]).toEqual([["", "80", "100", "120"], "0.5y", "1y"]);
    expect(today).toEqual(["0y", "", "0.0", ""]);
    expect(numberIn(late[2]) / CALL.vega).toBeCloseTo(1, 0);
    const others = await cellsOf(page, "#sensitivities");
    expect(numberIn(others.find(([name]) => name === "<i>A</i> spot")[1])).toBeCloseTo(CALL.delta, 1);
    expect(others.join()).not.toContain("quotes");

    const [[paid, chance, , presentValue]] = await cellsOf(page, "#cashflows");
    expect([paid, numberIn(chance) / 100]).toEqual(["1y", expect.closeTo(CALL.chance, 1)]);
    expect(numberIn(presentValue)).toBeCloseTo(CALL.price, 1);

    const [[id, change]] = await cellsOf(page, "#scenarios");
    expect([id, numberIn(change)]).toEqual(["<b>up</b>", expect.closeTo(RALLY, 1)]);
    const [, rung] = /(\S+) at \+10%/.exec(await page.getAttribute("#ladder", "aria-label"));
    expect(numberIn(rung)).toBeCloseTo(RALLY, 1);
    expect(await pixelsOf(page, "#ladder", "--accent")).toBeGreaterThan(100);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    await page.route("**/v1/paths", (route) => route.fulfill({ status: 503 }));
    await submit(page, quick);
    expect(await page.textContent("#missing")).toBe("No sample paths. The server answered 503.");
    expect(await panelsOf(page)).toEqual(["Convergence", "Spot ladder", "Raw answer"]);
  });
}
