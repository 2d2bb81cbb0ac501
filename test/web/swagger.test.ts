import { expect, test } from "vitest";
import { describeInBrowser, PATIENCE } from "./browser.js";

async function tryPrice(open) {
  const page = await open("/docs");
  await page.locator('[data-path="/v1/price"]').click();
  await page.getByRole("button", { name: "Try it out" }).click();
  return page;
}

async function execute(page, status) {
  await page.getByRole("button", { name: "Execute" }).click();
  const response = page.locator(".live-responses-table .response");
  await expect.poll(() => response.locator(".response-col_status").textContent(), PATIENCE).toBe(status);
  return JSON.parse(await response.locator(".highlight-code pre").textContent());
}

// Black and Scholes's value of the first example.
const CALL = 10.4506;

describeInBrowser("Swagger UI", {}, (open) => {
  test("Try it out prices the first example", async () => {
    expect((await execute(await tryPrice(open), "200")).price).toBeCloseTo(CALL, 1);
  });
});

describeInBrowser("Swagger UI under API_KEYS", { apiKeys: ["a-secret-key"] }, (open) => {
  test("Try it out is refused until Authorize is given a key", async () => {
    const page = await tryPrice(open);
    expect((await execute(page, "401")).title).toBe("Unauthorized");
    await page.getByRole("button", { name: "Authorize", exact: true }).click();
    await page.locator(".modal-ux input").fill("a-secret-key");
    await page.locator(".modal-ux button.authorize").click();
    await page.locator(".modal-ux button.btn-done").click();
    expect((await execute(page, "200")).price).toBeCloseTo(CALL, 1);
  });
});
