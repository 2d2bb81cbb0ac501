import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { toFragment } from "../../../src/web/requests/link.js";
import { call, editorOf, KEY, market, openWorkbench, quick, submit, textOf, waitForStatus, write } from "../page.js";

const script = (text) => ({ product: { type: "script", expiry: 1, events: [{ at: 1, do: text }] }, market });

async function faultIn(page, request) {
  await submit(page, request, "Not priced");
  return {
    marked: (await page.locator(".cm-lintRange-error").allTextContents()).join(""),
    message: await page.textContent("#faults"),
  };
}

/** Waits for a completion to be offered, and takes it. */
const complete = (page, name) => page.locator(".cm-completionLabel").getByText(name, { exact: true }).click();

export function editorTests(open) {
  test("it opens on the first example, and edits outlast other examples and a reload", async () => {
    const page = await openWorkbench(open);
    const { paths } = await (await page.request.get("/openapi.json")).json();
    const [first] = Object.values(paths["/v1/price"].post.requestBody.content["application/json"].examples);
    const menu = page.getByLabel("Example");
    expect(await menu.locator("option:checked").textContent()).toBe(first.summary);

    await write(page, '{ "mine": 1 }');
    await menu.selectOption("price/american");
    expect(JSON.parse(await textOf(page)).product.exercise).toBe("american");
    await editorOf(page).press("Control+z");
    expect(await textOf(page)).toBe('{ "mine": 1 }');
    await menu.selectOption("price/american");
    await write(page, '{ "unfinished');
    await page.reload();
    await waitForStatus(page, "Ready");
    expect(await textOf(page)).toBe('{ "unfinished');
    await menu.selectOption({ index: 1 });
    expect(await textOf(page)).toBe('{ "mine": 1 }');

    // As if another tab had the same draft open, and changed it.
    const key = "croupier.drafts";
    await page.evaluate(
      (name) => localStorage.setItem(name, localStorage.getItem(name).replace("mine", "theirs")),
      key,
    );
    await write(page, '{ "mine": 2 }');
    const kept = JSON.parse(await page.evaluate((name) => localStorage.getItem(name), key));
    expect(kept.map(({ text }) => text)).toEqual(['{ "mine": 2 }', '{ "unfinished', '{ "theirs": 1 }']);
  });

  test("a link carries a request, even without a clipboard or storage, and a damaged one says so", async () => {
    const page = await openWorkbench(open);
    await page.evaluate(() => {
      delete Navigator.prototype.clipboard;
      Storage.prototype.setItem = () => {
        throw new DOMException("Full", "QuotaExceededError");
      };
    });
    const text = '{ "name": "Zürich σ" }';
    await write(page, text);
    await page.getByText("This browser cannot store your edits").waitFor();
    await page.getByRole("button", { name: "Copy link" }).click();
    const link = await page.getByRole("dialog").getByRole("textbox").inputValue();

    await page.goto("about:blank");
    await page.goto(link);
    await waitForStatus(page, "Ready");
    expect([await textOf(page), new URL(page.url()).hash]).toEqual([text, ""]);
    await page.goto(link.slice(0, -8));
    await page.getByText("This link is damaged").waitFor();
    expect(await textOf(page)).toBe(text);
  });

  test("completion and hover follow the product's type, and long data opens folded", async () => {
    const page = await openWorkbench(open);
    await write(page, '{ "product": { "expiry": 1 } }');
    for (const _ of ' "expiry": 1 } }') await page.keyboard.press("ArrowLeft");
    await page.keyboard.type('"ty');
    await complete(page, "type");
    await complete(page, "barrier");
    await page.keyboard.type(', "');
    await page.locator(".cm-completionLabel", { hasText: "knock" }).waitFor();
    const offered = await page.locator(".cm-completionLabel").allTextContents();
    expect(offered.filter((name) => ["type", "expiry", "fixings"].includes(name))).toEqual([]);
    await complete(page, "knock");
    await complete(page, "out");
    await page.keyboard.type(",");
    expect(JSON.parse(await textOf(page))).toEqual({ product: { type: "barrier", knock: "out", expiry: 1 } });
    await page.locator(".cm-line").getByText('"out"').hover();
    expect(await page.textContent(".cm-tooltip-hover")).toMatch(/^"in" \| "out"\w+ /);

    await page.goto(`/${toFragment(JSON.stringify({ returns: Array(100).fill(0.01) }))}`);
    await page.getByText("100 items").click();
    expect(JSON.parse(await textOf(page)).returns).toHaveLength(100);
  });

  test("errors appear at the field, the character or the word of a script", async () => {
    const page = await openWorkbench(open);
    expect(await faultIn(page, { product: call, market: { rate: 0, assets: [{ spot: 1, volatility: 20 }] } })).toEqual({
      marked: '"volatility": 20',
      message: expect.stringContaining("20%"),
    });
    expect(await page.textContent("#faults")).toContain("market.assets[0].volatility");
    expect(await faultIn(page, '{\n"a": 1\n"b": 2 }')).toEqual({
      marked: '"',
      message: expect.stringContaining("line 3, column 1"),
    });
    expect(await faultIn(page, script("let x = 1\npay(x * spot)"))).toEqual({
      marked: "spot",
      message: expect.stringContaining("line 2, column 9"),
    });

    const markup = "<img src=x id=planted>";
    expect((await faultIn(page, { ...quick, [markup]: 1 })).message).toContain(markup);
    expect(await page.locator("#planted").count()).toBe(0);

    await page.context().setOffline(true);
    expect(await faultIn(page, quick)).toEqual({ marked: "", message: expect.stringContaining("No answer came") });
  });
}

export function apiKeyTests(open) {
  test("it asks for a key, uses it everywhere, and keeps it out of the curl command", async () => {
    const page = await openWorkbench(open);
    const request = { ...script('pay(S) // it\'s $HOME, `pwd` and \\ "!"'), simulation: { paths: 128 } };
    await submit(page, request, "Not priced");
    expect(await page.textContent("#key-message")).toBe("This server needs an API key.");
    await page.keyboard.type("wrong\n");
    await page.getByText("The server does not know this key.").waitFor();
    await page.keyboard.type(`${KEY}\n`);
    await waitForStatus(page, "Done");
    expect(await page.getAttribute("#fan", "aria-label")).toBe("60 sample paths");
    expect(await page.isVisible("#reference")).toBe(false);

    await page.getByRole("button", { name: "Copy curl" }).click();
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
}
