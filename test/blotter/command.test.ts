import { expect, onTestFinished, test } from "vitest";
import { createPricer, Refusal } from "../../src/index.js";
import { CALL, expectPrice, HEADER, priceCommand } from "./support.js";

// It expires today, so its price is exactly 10.
const EXACT = "call,90,0,100,0.2,0.05";

test("a refused row gives exit code 1, and the other rows their prices", () => {
  const { status, stdout, stderr } = priceCommand(["-"], `${HEADER},\x1b[2Jnote\n${EXACT},\nx,,,,,,\n`);
  expect(status).toBe(1);
  expect(stdout).toContain(`\n${EXACT},,10,0,,10,10,0\n`);
  expect(stderr).toMatch(/Read right, .* rate.*\n.*Left " \[2Jnote".*\n.*1 priced, 1 failed/);
});

test("the library prices a blotter, reports progress, and refuses a bad file", async () => {
  const pricer = createPricer({ threads: 1 });
  onTestFinished(() => pricer.close());
  const fractions = [];
  const onProgress = ({ fraction }) => fractions.push(fraction);
  const answer = await pricer.blotter(
    `${HEADER}\n${EXACT}\n${CALL}\n`,
    { greeks: ["delta"], dividendYield: 0.03 },
    { onProgress },
  );
  expectPrice(answer.rows[1], { q: 0.03 });
  expect(answer.columns).toContain("delta");
  expect(fractions).toEqual([0.5, 1]);
  expect(Buffer.from(await answer.csv()).toString()).toContain(`\n${EXACT},10,0,`);
  await expect(pricer.blotter(new Uint8Array())).rejects.toBeInstanceOf(Refusal);
});
