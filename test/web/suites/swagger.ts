import { expect, test } from "vitest";
import { PATIENCE } from "../browser.js";
import { CALL, KEY, quick } from "../page.js";

async function tryPrice(open) {
  const page = await open("/docs");
  await page.locator('[data-path="/v1/price"]').click();
  await page.locator(".try-out__btn").click();
  const body = page.locator("textarea.body-param__text");
  expect(JSON.parse(await body.inputValue())).toHaveProperty("product");
  await body.fill(JSON.stringify(quick));
  return page;
}

async function execute(page, status) {
  await page.locator("button.execute").click();
  const response = page.locator(".live-responses-table .response");
  await expect.poll(() => response.locator(".response-col_status").textContent(), PATIENCE).toBe(status);
  return JSON.parse(await response.locator(".highlight-code pre").textContent());
}

export function swaggerTests(open) {
  test("Try it out is refused until Authorize is given a key", async () => {
    const page = await tryPrice(open);
    expect((await execute(page, "401")).title).toBe("Unauthorized");
    await page.locator(".scheme-container button.authorize").click();
    await page.locator(".modal-ux input").fill(KEY);
    await page.locator(".modal-ux button.authorize").click();
    await page.locator(".modal-ux button.btn-done").click();
    expect((await execute(page, "200")).price).toBeCloseTo(CALL.price, 1);
  });
}
