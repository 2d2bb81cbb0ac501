import fc from "fast-check";
import { expect, test } from "vitest";
import { readJson } from "../../src/files/json.js";
import { JobRequest } from "../../src/schema/jobs.js";
import { parse } from "../../src/schema/parse.js";
import { PriceRequest } from "../../src/schema/requests.js";
import { CALL, marketOf, readCases } from "../support/requests.js";

const seed = 20261218;
const REQUESTS = ["core", "models", "exercise", "greeks"].flatMap(readCases).map(({ request }) => request);
const CHOICES = ["type", "right", "exercise", "knock", "pays", "average", "monitoring", "strike", "dayCount", "greeks"];

const refusalOf = (work) => {
  try {
    work();
  } catch ({ message }) {
    return message;
  }
};
const refusalTo = (change) => refusalOf(() => parse(PriceRequest, { product: CALL, market: marketOf(), ...change }));
const product = (change) => ({ product: { ...CALL, ...change } });

test("any reference request means the same with nulls, and with its choices in any letter case", () => {
  const property = fc.property(fc.constantFrom(...REQUESTS), fc.nat(), (request, bits) => {
    const mixed = (text) => text.replace(/./g, (letter, i) => ((bits >> i) & 1 ? letter.toUpperCase() : letter));
    const loose = JSON.parse(JSON.stringify(request), (key, value) => {
      if (key === "assets") return value.map((asset) => ({ jumps: null, name: null, dividends: null, ...asset }));
      return CHOICES.includes(key) && typeof value === "string" ? mixed(value) : value;
    });
    const simulation = { paths: null, sampler: mixed("sobol"), techniques: [mixed("antithetic")] };
    expect(
      parse(JobRequest, { kind: mixed("price"), request: { greeks: null, ...loose, simulation } }).request,
    ).toEqual(PriceRequest.parse({ ...request, simulation: { sampler: "sobol", techniques: ["antithetic"] } }));
  });
  fc.assert(property, { seed, numRuns: 300 });
});

test("names and scripts keep their letters, and a name that looks like a timestamp keeps it", () => {
  const name = "2027-06-18T00:00";
  const request = { ...product({ right: "CALL", underlying: "Basket" }), market: marketOf({ name }) };
  expect(parse(PriceRequest, request)).toMatchObject({
    product: { right: "call", underlying: "Basket" },
    market: { assets: [{ name }] },
  });
});

test.each(["T00:00", " 00:00:00", "T00:00:00.000Z", "T00:00:00.0000000+09:00", "T00:00:00-0500"])(
  "a date followed by %j is that date",
  (midnight) => {
    const date = `2027-06-18${midnight}`;
    const request = { ...product({ type: "asian", expiry: date, fixings: [0.1, date] }), market: marketOf() };
    expect(parse(PriceRequest, request).product).toMatchObject({ expiry: "2027-06-18", fixings: [0.1, "2027-06-18"] });
  },
);

test.each([
  [product({ expiry: "2027-06-18T16:00:00Z" }), /"2027-06-18T16:00:00Z" has a time of day/],
  [product({ expiry: "18/06/2027" }), /"18\/06\/2027" is not one/],
  [product({ expiry: "0.5" }), /without quotes/],
  [product({ strike: "100" }), /^product.strike: Send a number, without quotes: 100\.$/],
  [{ market: marketOf({}, "0.05") }, /^market.rate: Send a number, without quotes/],
  [product({ expiry: null }), /^product.expiry: Required\. Send a number, or a calendar date/],
  [product({ expiry: undefined, maturity: 1 }), /^product.maturity: Unknown field. Did you mean "expiry"\?/],
  [product({ K: 1 }), /Did you mean "strike"/],
  [product({ rihgt: "put" }), /Did you mean "right"/],
  [{ market: marketOf({ dividend_yield: 0 }) }, /Did you mean "dividendYield"/],
  [{ market: marketOf({ sigma: 0 }) }, /Did you mean "volatility"/],
  [{ market: marketOf({ colour: null }) }, /colour: Unknown field. The fields here are name, spot, volatility/],
  [product({ notional: 1 }), /Unknown field. The fields here are/],
  [JSON.parse('{"simulation": {"__proto__": {}}}'), /^simulation.__proto__: /],
])("%j is told %s", (change, message) => expect(refusalTo(change)).toMatch(message));

test.each([
  ["utf-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["utf-16le", (text) => Buffer.from(text, "utf16le")],
  ["utf-16be with a mark", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ["windows-1252", (text) => Buffer.from(text, "latin1")],
])("JSON is read from %s", (_, bytesOf) => expect(readJson(bytesOf('{"id": "Zürich"}'))).toEqual({ id: "Zürich" }));

test.each([
  ['{\r\n  "a": 1,\r\n  "b": NaN\r\n}', /line 3, column 8 .*no NaN/],
  ['{"a": -Infinity}', /line 1, column 7 .*Infinity/],
  ['{"a": "NaN",\n "b": 1,}', /line 2, column 9 .*No comma follows/],
  ["{'a': 1}", /line 1, column 2 .*double quotes/],
  ['{"a": None}', /column 7 .*null, true and false/],
  ['{"a": 1 "b": 2}', /column 9 .*comma is missing/],
  ['{"a": 1} // why', /column 10 .*no comments/],
  ['{"a": [1, 2', /column 12\. It ends too soon/],
  ["[".repeat(200_000), /not valid JSON/],
])("syntax error %# is placed and explained", (text, message) =>
  expect(refusalOf(() => readJson(Buffer.from(text)))).toMatch(message),
);

test("a stray character between any two lines is placed", () => {
  const property = fc.property(fc.constantFrom(...REQUESTS), fc.nat(), (request, pick) => {
    const lines = JSON.stringify(request, null, 1).split("\n");
    const at = pick % lines.length;
    const text = lines.toSpliced(at, 0, "  @").join("\n");
    expect(refusalOf(() => readJson(Buffer.from(text)))).toContain(`line ${at + 1}, column 3 `);
  });
  fc.assert(property, { seed, numRuns: 100 });
});
