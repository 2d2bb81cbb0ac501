import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { cellsOf, editorOf, KEY, numberIn, openWorkbench } from "../page.js";

/** As a German Excel saves it, with one row at fault. */
const FILE = Buffer.from(
  "id;right;strike;expiry;spot;Vol;rate\r\nZürich;call;100;1;100;0,2;0,05\r\n<b>x</b>;cal;100;1;100;0,2;0,05\r\n",
  "latin1",
);

const waitForNote = (page, hasText) => page.locator("#blotter-status", { hasText }).waitFor();

const drop = (page, bytes) =>
  editorOf(page).evaluate(
    (editor, content) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(content)], "desk.csv"));
      editor.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true, composed: true }));
    },
    [...bytes],
  );

export function blotterTests(open) {
  test("a chosen file is priced, shown as text, and downloaded in its own dialect", async () => {
    const page = await openWorkbench(open);
    const choosing = page.waitForEvent("filechooser");
    await page.getByRole("button", { name: "Choose a CSV or Excel file" }).press("Enter");
    await (await choosing).setFiles({ name: "desk.csv", mimeType: "application/vnd.ms-excel", buffer: FILE });
    await page.getByText("This server needs an API key.").waitFor();
    await page.keyboard.type(`${KEY}\n`);
    await waitForNote(page, "desk.csv: 1 priced, 1 failed.");

    const [header, good, bad] = await cellsOf(page, "#blotter-rows");
    expect(header.slice(0, 8).join()).toBe("id,price,standardError,error,priceLow,priceHigh,priceBiasBound,right");
    expect(numberIn(good[1])).toBeCloseTo(10.4506, 1);
    expect(bad.slice(0, 4)).toEqual(["<b>x</b>", "", "", expect.stringContaining("right")]);

    expect(await page.locator("#blotter-reading dd").allInnerTexts()).toEqual([
      expect.stringMatching(/^right\s+strike\s+expiry\s+spot\s+Vol → volatility\s+rate$/),
      "id",
    ]);

    await page.getByLabel("Options").fill("greeks=delta");
    await page.keyboard.press("Enter");
    await page.getByRole("columnheader", { name: "deltaStandardError" }).waitFor();
    const saving = page.waitForEvent("download");
    await page.getByRole("button", { name: "Download" }).click();
    const saved = await saving;
    expect(saved.suggestedFilename()).toBe("desk-priced.csv");
    expect(await readFile(await saved.path(), "latin1")).toMatch(/\r\nZürich;call;.*;10,4\d+;[^;]+;0,63\d+;/);
  });

  test("the sample and a dropped file are priced, and one that is refused leaves no rows to download", async () => {
    const page = await openWorkbench(open);
    await page.getByRole("button", { name: "Price the sample" }).click();
    await page.getByText("This server needs an API key.").waitFor();
    await page.keyboard.type(`${KEY}\n`);
    await waitForNote(page, /^sample.csv: \d+ priced, 0 failed/);
    await drop(page, FILE);
    await waitForNote(page, "desk.csv: 1 priced");
    expect(await editorOf(page).textContent()).not.toContain("right;strike");

    await drop(page, Buffer.from("right,strike\ncall,100\n"));
    await waitForNote(page, "expiry");
    expect(await cellsOf(page, "#blotter-rows")).toEqual([]);
    expect(await page.isDisabled("#download")).toBe(true);
  });
}
