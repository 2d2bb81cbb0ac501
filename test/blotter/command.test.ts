import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createPricer, Refusal } from "../../src/index.js";
import { ROOT, temporaryFolder } from "../support/processes.js";
import { expectNear, marketOf, CALL as PRODUCT, readCases } from "../support/requests.js";
import { blackScholes, CALL, expectPrice, HEADER } from "./support.js";

const price = (args, input = "", env = {}) =>
  spawnSync(process.execPath, [join(ROOT, "dist/src/main.js"), "price", ...args], {
    input,
    encoding: "utf8",
    env: { THREADS: "1", ...env },
  });

// It expires today, so its price is exactly 10.
const EXACT = "call,90,0,100,0.2,0.05";

test("a request and a portfolio are priced from standard input, and nothing else is printed", () => {
  const request = JSON.stringify({ product: PRODUCT, market: marketOf() });
  const { status, stdout, stderr } = price(["-"], Buffer.from(`\ufeff${request}`, "utf16le"));
  expect([status, stderr]).toEqual([0, ""]);
  expectNear(JSON.parse(stdout), blackScholes());
  const trades = [{ id: 1, quantity: 2, product: PRODUCT }];
  expectNear(JSON.parse(price(["-"], JSON.stringify({ trades, market: marketOf() })).stdout).total, 2 * blackScholes());
});

test("a workbook is priced from a file, with a query's options", () => {
  const path = join(temporaryFolder(), "trades.xlsx");
  writeFileSync(path, Buffer.from(readCases("inputs").find(({ id }) => id === "workbook").base64, "base64"));
  const { status, stdout } = price(["--json", path, "--dividend-yield", "-0.01", "--paths=4096"]);
  expect(status).toBe(0);
  expectPrice(JSON.parse(stdout).rows[0], { expiry: 182 / 365, q: -0.01 });
});

test("a refused row gives exit code 1, and the other rows their prices", () => {
  const { status, stdout, stderr } = price(["-"], `${HEADER},\x1b[2Jnote\n${EXACT},\nx,,,,,,\n`);
  expect(status).toBe(1);
  expect(stdout).toContain(`\n${EXACT},,10,0,,10,10,0\n`);
  expect(stderr).toMatch(/Read right, .* rate.*\n.*Left " \[2Jnote".*\n.*1 priced, 1 failed/);
});

test.each([
  [1, /line 1, column 13/, ["-"], '{"product": NaN}'],
  [1, /spot: .*send --spot=/, ["-"], "right,strike,expiry,volatility,rate\n"],
  [1, /Did you mean "greeks"/, ["-", "--greek", "delta"], HEADER],
  [1, /paths: Options are for CSV/, ["-", "--paths", "9"], "{}"],
  [1, /Cannot read no-such-file/, ["no-such-file"]],
  [1, /over 1024 bytes/, ["-"], CALL.repeat(100), { MAX_BODY_BYTES: "1024" }],
  [2, /Give one FILE/, []],
])("it exits with %i and says %s", (code, message, args, input = "", env = {}) => {
  expect(price(args, input, env)).toMatchObject({ status: code, stdout: "", stderr: expect.stringMatching(message) });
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
