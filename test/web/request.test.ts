import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { describeInBrowser } from "./browser.js";
import { call, cellsOf, market, openWorkbench, quick, submit, waitForStatus } from "./page.js";

const KEY = "a-secret-key";
const script = (text) => ({ product: { type: "script", expiry: 1, events: [{ at: 1, do: text }] }, market });

async function faultIn(page, request) {
  await submit(page, request, "Not priced");
  const line = page.locator(".line", { has: page.locator(".callout") });
  return {
    marked: (await line.locator("mark").allTextContents()).join(""),
    message: await page.textContent(".callout"),
  };
}

describeInBrowser("the workbench's editor", {}, (open) => {
  test("picking an example loads it", async () => {
    const page = await openWorkbench(open);
    await page.getByLabel("Example").selectOption({ label: "American put" });
    expect(JSON.parse(await page.inputValue("#request")).product.exercise).toBe("american");
  });

  test("errors appear at the field, the character or the word of a script", async () => {
    const page = await openWorkbench(open);
    expect(await faultIn(page, { product: call, market: { rate: 0, assets: [{ spot: 1, volatility: 20 }] } })).toEqual({
      marked: '"volatility": 20',
      message: expect.stringContaining("20%"),
    });
    expect(await page.textContent("#faults")).toContain("market.assets[0].volatility");
    expect(await faultIn(page, '{\n"a": 1\n"b": 2 }')).toEqual({
      marked: '"b"',
      message: "Expected a comma or } here.",
    });
    expect(await faultIn(page, script("let x = 1\npay(x * spot)"))).toEqual({
      marked: "spot",
      message: expect.stringContaining("line 2, column 9"),
    });
    await submit(page, quick);
    expect(await page.locator("#faults li, .callout, mark").count()).toBe(0);
  });

  test("markup in a request stays text", async () => {
    const page = await openWorkbench(open);
    const markup = "<img src=x id=planted>";
    await faultIn(page, { ...quick, [markup]: 1 });
    expect(await page.textContent("#faults")).toContain(markup);
    expect(await page.locator("#planted").count()).toBe(0);
  });

  test("a server that is out of reach is reported", async () => {
    const page = await openWorkbench(open);
    await page.context().setOffline(true);
    await submit(page, quick, "Not priced");
    expect(await page.textContent("#faults")).toContain("No answer came from the server");
  });

  test("without a clipboard, the curl command is shown to copy", async () => {
    const page = await openWorkbench(open);
    await page.evaluate(() => delete Navigator.prototype.clipboard);
    await page.getByRole("button", { name: "Copy as curl" }).click();
    expect(await page.getByRole("dialog").getByRole("textbox").inputValue()).toMatch(/^curl '(?!.*Bearer)/s);
  });
});

describeInBrowser("the workbench under API_KEYS", { apiKeys: [KEY] }, (open) => {
  test("it asks for a key, uses it everywhere, and keeps it out of the curl command", async () => {
    const page = await openWorkbench(open, { permissions: ["clipboard-read", "clipboard-write"] });
    const request = { ...script('pay(S) // it\'s $HOME, `pwd` and \\ "!"'), greeks: ["delta"] };
    await submit(page, request, "Not priced");
    expect(await page.textContent("#key-message")).toBe("This server needs an API key.");
    await page.keyboard.type("wrong\n");
    await page.getByText("The server does not know this key.").waitFor();
    await page.keyboard.type(`${KEY}\n`);
    await waitForStatus(page, "Done");
    expect(await page.getAttribute("#fan", "aria-label")).toBe("60 sample paths");
    expect(await page.textContent("#reference")).toBe("None");
    expect((await cellsOf(page, "#comparison")).length).toBeGreaterThan(2);

    await page.getByRole("button", { name: "Copy as curl" }).click();
    await page.getByText("Copied").waitFor();
    const command = await page.evaluate(() => navigator.clipboard.readText());
    expect(command).not.toContain(KEY);
    // A function stands in for curl, and prints what a real shell hands it.
    const { stdout } = await promisify(execFile)("sh", ["-c", `curl() { printf '%s\\0' "$@"; }\n${command}`], {
      env: { PATH: process.env.PATH, CROUPIER_API_KEY: "from-the-shell" },
    });
    expect(stdout.split("\0").slice(0, -1)).toEqual([
      `${page.url()}v1/price`,
      ...["-H", "Content-Type: application/json", "-H", "Authorization: Bearer from-the-shell"],
      ...["--data-raw", JSON.stringify(request, null, 2)],
    ]);
  });
});
