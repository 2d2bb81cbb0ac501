import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/processes.js";
import { expectNear, marketOf, CALL as PRODUCT, readCases } from "../support/requests.js";
import { blackScholes, CALL, expectPrice, HEADER, priceCommand } from "./support.js";

test("a request and a portfolio are priced from standard input, and nothing else is printed", () => {
  const request = JSON.stringify({ product: PRODUCT, market: marketOf() });
  const { status, stdout, stderr } = priceCommand(["-"], Buffer.from(`\ufeff${request}`, "utf16le"));
  expect([status, stderr]).toEqual([0, ""]);
  expectNear(JSON.parse(stdout), blackScholes());
  const trades = [{ id: 1, quantity: 2, product: PRODUCT }];
  expectNear(
    JSON.parse(priceCommand(["-"], JSON.stringify({ trades, market: marketOf() })).stdout).total,
    2 * blackScholes(),
  );
});

test("a workbook is priced from a file, with a query's options", () => {
  const path = join(temporaryFolder(), "trades.xlsx");
  writeFileSync(path, Buffer.from(readCases("inputs").find(({ id }) => id === "workbook").base64, "base64"));
  const { status, stdout } = priceCommand(["--json", path, "--dividend-yield", "-0.01", "--paths=4096"]);
  expect(status).toBe(0);
  expectPrice(JSON.parse(stdout).rows[0], { expiry: 182 / 365, q: -0.01 });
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
  expect(priceCommand(args, input, env)).toMatchObject({
    status: code,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});
