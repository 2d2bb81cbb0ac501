import { expect, test } from "vitest";
import { SHEET_LIMITS } from "../../src/schema/sheet.js";
import { CALL, HEADER, useBlotter } from "./support.js";

const { server, send, json, rows } = useBlotter({ threads: 1 });

test.each([
  ["call,100,1,100,20,0.05", /^Vol: .*0\.2 means 20%/],
  ["cal,abc,1,100,0.2,0.05", /^right: "cal" .* strike: "abc" is not a number/],
  ["call,100,1,,0.2,0.05", /^spot: Is empty/],
  ["call,105%,1,100,0.2,0.05", /^strike: .*percent/],
  ["call,100,46739,100,0.2,0.05", /^expiry: .*date number/],
  ["call,100,2027-02-30,100,0.2,0.05", /^expiry: .*not a time/],
  ["call,100,2027-06-18,100,0.2,0.05", /^valuationDate: Required, because expiry is a date/],
  ["call,1,000,1,100,0.2,0.05,,,,", /11 cells and the header 10/],
  [`${CALL},,12`, /^fixings: Does not apply to the type vanilla/],
  [`${CALL},asian`, /^fixings: Required/],
  [`${CALL},asian,4,"100,102,104"`, /^pastFixings: .*one number or several/],
  [`${CALL},asian,1Y6M`, /^fixings: "1Y6M" may be one time or a frequency/],
  [`${CALL},bermudan`, /^exerciseDates: /],
  [`${CALL},,,,0.02`, /^Div: .*name the column dividendYield/],
])("the row %s says what is wrong, and the others are priced", async (line, message) => {
  const header = "right,strike,expiry,spot,Vol,rate,type,fixings,pastFixings,Div";
  const answer = await json([header, CALL, line, CALL].join("\n"));
  expect(answer).toMatchObject({ priced: 2, failed: 1 });
  expect(answer.rows[1].error).toMatch(message);
  expect(answer.rows[1]).not.toHaveProperty("price");
});

const SEMICOLONS = HEADER.replaceAll(",", ";");
/** It is worth its spot. */
const worth = (spot, delimiter = ";") => ["call", 0, 0, spot, "20%", "5%"].join(delimiter);
const outcomes = async (lines, query = {}) => (await rows(lines, query)).map(({ price, error }) => error || price);

test("an ambiguous number is settled by the file or the client, or else named", async () => {
  const ambiguous = expect.stringMatching(/^spot: "1.250" is ambiguous: it may be 1.25 or 1250.*decimal=/);
  expect(await outcomes([SEMICOLONS, worth("1.250")])).toEqual([ambiguous]);
  expect(await outcomes([SEMICOLONS, worth("1.250")], { decimal: "point" })).toEqual([1.25]);
  expect(await outcomes([SEMICOLONS, worth("1.250"), worth("2,5")])).toEqual([1250, 2.5]);
  expect(await outcomes([SEMICOLONS, worth("1.250"), worth("2,5"), worth("3.5")])).toEqual([ambiguous, 2.5, 3.5]);
  expect(await outcomes([HEADER, worth("1.250", ",")])).toEqual([1.25]);
  expect(await outcomes([HEADER, worth('"1,250"', ",")])).toEqual([expect.stringContaining("ambiguous")]);
});

test("an ambiguous date is settled by the file or the client, or else named", async () => {
  const on = async (dates, query = {}) =>
    outcomes([HEADER, ...dates.map((date) => `call,100,${date},100,0.2,0.05`)], {
      valuationDate: "2026-12-18",
      ...query,
    });
  const [february, january] = await on(["2027-02-01", "2027-01-02"]);
  const ambiguous = expect.stringMatching(/^expiry: .* 2027-02-01 or 2027-01-02.*dateOrder=/);
  expect(february).toBeGreaterThan(january);
  expect(await on(["01/02/2027"])).toEqual([ambiguous]);
  expect(await on(["01/02/2027", "13/02/2027"], { dateOrder: "mdy" })).toEqual([
    january,
    expect.stringContaining("order mdy"),
  ]);
  expect((await on(["01/02/2027", "13/02/2027"]))[0]).toBe(february);
  expect((await on(["01/02/2027", "13/02/2027", "02/13/2027"]))[0]).toEqual(ambiguous);
});

test("a decimal under a heading in percent is not taken as a hundredth of itself", async () => {
  const [error] = await outcomes([HEADER.replace("volatility", "Vol %"), CALL]);
  expect(error).toMatch(/^Vol %: "0.2" is ambiguous/);
});

test.each([
  ["an empty file", "", 400, /No header/],
  ["a missing column", "right,strike,expiry,spot,rate\n", 400, /^volatility: The header has no such column/],
  ["a repeated column", `${HEADER},Strike\n`, 400, /^strike: Columns 2 .* and 7/],
  ["an open quote", `${HEADER}\n${CALL}\n"${CALL}\n`, 400, /^Row 3 opens a quote/],
  ["a broken workbook", "PK\x03\x04", 400, /Save the sheet as CSV/],
  ["an .xls workbook", Buffer.from("d0cf11e0", "hex"), 400, /\.xls workbook, or one with a password/],
  ["a header of other names", "Report\na;b;c\n1;2;3\n", 400, /^right: .* spot: .*\?spot=.* in row 2, is: a, b, c\.$/],
  ["a column that cannot be read", "cp,K,Exp Date,S,IV,r\nC,1,46556,1,0,0", 400, /^expiry: .*"Exp Date" holds "46556"/],
  ["a file without line ends", HEADER + CALL, 400, /--data-binary/],
  ["a long file without line ends", `${HEADER},id${`${CALL},A`.repeat(300)}`, 400, /--data-binary/],
  ["a file joined with spaces", `${HEADER} ${CALL}\n`.replaceAll(",", ";"), 400, /--data-binary/],
  ["a false byte-order mark", Buffer.from("efbbbffc", "hex"), 400, /utf-8, and is not/],
  ["too many rows", `${HEADER}\n${"x,,,,,\n".repeat(SHEET_LIMITS.rows + 1)}`, 422, /over 25000 rows/],
  ["too many columns", HEADER + ",x".repeat(SHEET_LIMITS.columns - 5), 422, /over 256 columns/],
  ["too long a cell", `${HEADER}\n${"x".repeat(SHEET_LIMITS.cell + 1)}`, 422, /^Row 2 has a cell of over/],
])("%s is refused as a whole", async (_, file, status, detail) => {
  expect((await send(file)).json()).toMatchObject({ status, detail: expect.stringMatching(detail) });
});

test.each([HEADER, `${HEADER}\r\n`, `${HEADER},2027\n`, "Type,Strike (K),DTE,Stock Price,IV,r"])(
  "the empty blotter %j is answered",
  async (file) => expect(await json(file)).toMatchObject({ priced: 0, failed: 0, rows: [] }),
);

test("empty rows after the last trade do not count towards the limit", async () => {
  expect(await rows([HEADER, CALL, ",,,,,\n".repeat(2 * SHEET_LIMITS.rows)])).toHaveLength(1);
});

const ENDLESS = [HEADER, ...Array(40).fill(CALL)];

test("rows that the time limit cuts short or leaves out say so", async () => {
  const answer = await rows(ENDLESS, { paths: "5000000000", timeLimitMs: "1000" });
  expect(answer[0].warning).toContain("not-converged");
  expect(answer.at(-1).error).toContain("time limit of 1000 ms");
});

test("the work stops when the client hangs up", async () => {
  const address = await server.app.listen({ host: "127.0.0.1", port: 0 });
  const gauge = (name) => async () => (await server.app.inject("/metrics")).body.match(`\ncroupier_${name} (\\d+)`)[1];
  const client = new AbortController();
  const request = { method: "POST", headers: { "content-type": "text/csv" }, body: ENDLESS.join("\n") };
  fetch(`${address}/v1/blotter?paths=5000000000`, { ...request, signal: client.signal }).catch(() => {});
  const patience = { timeout: 30_000 };
  await expect.poll(gauge("requests_active"), patience).toBe("1");
  client.abort();
  await expect.poll(gauge("requests_active"), patience).toBe("0");
  await expect.poll(gauge("threads_busy"), patience).toBe("0");
});

test("an unknown query parameter is refused", async () => {
  expect((await send(HEADER, { greek: "delta" })).json().detail).toContain('Did you mean "greeks"?');
});
