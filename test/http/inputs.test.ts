import { afterAll, beforeAll, expect, test } from "vitest";
import { readCases } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer({ threads: 1, maxBodyBytes: 100_000 });
let address: string;
beforeAll(async () => {
  address = await server.app.listen({ host: "127.0.0.1", port: 0 });
});
afterAll(() => server.app.server.closeAllConnections());

const post = (route, body, headers = {}) =>
  fetch(address + route, { method: "POST", body, headers: { accept: "application/json", ...headers } });

function formOf(parts) {
  const form = new FormData();
  for (const [name, value] of Object.entries(parts)) form.set(name, value);
  return form;
}

test.each(readCases("inputs"))("$id is priced rightly, or told what is wrong", async (item) => {
  const { route, body, base64, encoding = "utf8", upload, prices, says, never } = item;
  const { type = route.includes("blotter") ? "text/csv" : "application/json" } = item;
  const bytes = base64 ? Buffer.from(base64, "base64") : Buffer.from(body, encoding);
  const response = await (upload
    ? post(route, formOf({ file: new File([bytes], upload) }))
    : post(route, bytes, { "content-type": type }));
  const answer = await response.json();
  if (response.ok) {
    const rows = answer.rows ?? [answer];
    expect(rows.map(({ price }, i) => price / prices[i])).toEqual(prices.map(() => expect.closeTo(1, 2)));
  } else {
    expect(says).toBeDefined();
    expect(answer.detail).toMatch(new RegExp(says, "i"));
    if (never) expect(JSON.stringify(answer.detail)).not.toMatch(new RegExp(never, "i"));
  }
});

// It expires today, so its price is exactly 10.
const FILE = "right,strike,expiry,spot,volatility,rate\ncall,90,0,100,0.2,0.05\n";
const WORKBOOK = Buffer.from(readCases("inputs").find(({ id }) => id === "workbook").base64, "base64");

test("a file is taken under any name in a form, and under the type that curl gives it", async () => {
  const responses = [
    await post("/v1/blotter", formOf({ trades: FILE })),
    await post("/v1/blotter", FILE, { "content-type": "application/x-www-form-urlencoded" }),
  ];
  for (const response of responses) expect((await response.json()).rows[0].price).toBe(10);
  const uploaded = await post("/v1/blotter", formOf({ book: new File([WORKBOOK], "a.xlsx") }));
  expect((await uploaded.json()).rows[0].price).toBeCloseTo(6.8776, 2);
});

test.each([
  [400, /parts "file" and "rate".*options in the query/, formOf({ file: FILE, rate: "0.01" })],
  [400, /several parts/, formOf({ a: FILE, b: FILE, c: FILE })],
  [400, /form/, formOf({})],
  [400, /cannot be read/, FILE, "multipart/form-data"],
  [
    400,
    /cannot be read/,
    `--b\r\nContent-Disposition: form-data; name="f"\r\n\r\n${FILE}`,
    "multipart/form-data; boundary=b",
  ],
  [413, /100000 bytes/, formOf({ file: FILE.repeat(2000) })],
])("a bad upload gets %i, %s", async (status, detail, body, type = undefined) => {
  const response = await post("/v1/blotter", body, type && { "content-type": type });
  expect(await response.json()).toMatchObject({ status, detail: expect.stringMatching(detail) });
});
