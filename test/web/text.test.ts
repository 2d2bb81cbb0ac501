import fc from "fast-check";
import { expect, test } from "vitest";
import { banded } from "../../src/web/charts/bands.js";
import { binned } from "../../src/web/charts/bins.js";
import { locator } from "../../src/web/editor/locate.js";
import { print } from "../../src/web/editor/print.js";
import { readEvents } from "../../src/web/events.js";
import { chance, level, plusMinus, toError } from "../../src/web/format.js";
import { inVolatilities } from "../../src/web/market.js";
import { bySurface } from "../../src/web/panels/surfaces.js";
import { verdict } from "../../src/web/panels/verdict.js";

test("printing keeps a value", () => {
  fc.assert(
    fc.property(fc.jsonValue(), (value) => JSON.stringify(JSON.parse(print(value))) === JSON.stringify(value)),
    { seed: 1 },
  );
});

test.each([
  ["a.list[1]", "Too big.", "22"],
  ["a.list[2].spot", "Required.", '"list": ['],
  ["a.do", "Script error at line 2, column 3: Unknown name.", "oops"],
  ["a.do", "Script error at line 2, column 7: Unexpected end.", '"'],
  ["", "This is not valid JSON at line 1, column 22.", "22"],
  ["market", "Required.", undefined],
])("an error in %s (%s) is placed", (path, message, marked) => {
  const text = String.raw`{ "a": { "list": [1, 22], "do": "\u0078 = 1\n\t(oops" } }`;
  const span = locator(text)({ path, message });
  expect(span && text.slice(span.from, span.to)).toBe(marked);
});

test.each([
  [10.450584, 0.0023, "10.4506 ± 0.0023"],
  [-1234.567, 12.3, "−1,235 ± 12"],
  [10.450583572, 3.21e-15, "10.450584 ± 3.2e-15"],
  [6.5869006e-11, 7.7e-14, "6.5869e-11 ± 7.7e-14"],
  [10.450583572, 0, "10.450584 ± 0"],
  [0, 0, "0 ± 0"],
])("%d with an error of %d reads %s", (value, error, text) => {
  expect(`${toError(value, error)} ${plusMinus(error)}`).toBe(text);
});

test("bins hold both ends, and equal values share the middle one", () => {
  expect(binned([0, 1, 1, 6], 3)).toEqual({ width: 2, centres: [1, 3, 5], counts: [3, 0, 1] });
  expect(binned([6, 6], 3)).toEqual({ width: 2, centres: [4, 6, 8], counts: [0, 2, 0] });
});

test("events are read wherever the network cuts them", async () => {
  const bytes = Buffer.from('event: progress\ndata: 1\n\nevent: error\ndata: "σ"\n\n');
  const events = [];
  for await (const event of readEvents(new Response(ReadableStream.from([...bytes].map((byte) => Buffer.of(byte))))))
    events.push(event);
  expect(events).toEqual([
    { name: "progress", data: 1 },
    { name: "error", data: "σ" },
  ]);
});

test.each([
  [6.0904, "finite-difference", "inside the interval, 0.095% away"],
  [6.08, "finite-difference", "outside the interval, 0.076% away"],
  [6.0843, "finite-difference", "within the grid's own error, 0.0056% away"],
  [6.0843, "closed-form", "outside the interval, 0.0056% away"],
  [0, "closed-form", "outside the interval"],
])("a reference of %d by %s is %s", (price, method, text) => {
  const confidenceInterval = { low: 6.0845, high: 6.092 };
  expect(verdict({ price: 6.08464, standardError: 0.00007, confidenceInterval }, { price, method })).toBe(text);
});

test("what is nearly certain or nearly impossible is not rounded to be so", () => {
  expect([0.95, 0.57, 0.99999].map(level)).toEqual(["95%", "57%", "99.999%"]);
  expect([0, 1e-5, 0.5, 0.99999, 1].map(chance)).toEqual(["0.00%", "< 0.01%", "50.00%", "> 99.99%", "100.00%"]);
});

test("a heat map's side is sorted, and joins neighbours once it is full", () => {
  const places = [110, 90, 100, 90, 80, 120].map((at) => ({ at, label: String(at) }));
  expect(banded(places, 5).labels).toEqual(["80", "90", "100", "110", "120"]);
  const { labels, indexOf } = banded(places, 3);
  expect(labels).toEqual(["80 to 90", "100 to 110", "120"]);
  expect(places.map(indexOf)).toEqual([1, 0, 1, 0, 0, 2]);
});

test("the ladder's quotes are volatilities, without those that the fit left out", () => {
  const at = { expiry: 1, strike: 100 };
  const marketOf = (quotes) => ({ assets: [{ volatility: 0.3 }, { volatility: { model: "heston", quotes } }] });
  const sent = marketOf([
    { ...at, right: "put", bid: 9, ask: 8 },
    { ...at, right: "call", price: 7.9656, weight: 2 },
  ]);
  const fit = { index: 1, quotes: [{ leftOut: "Its bid is above its ask." }, { quoted: 0.2, fitted: 0.21 }] };
  expect(inVolatilities(sent, [fit])).toEqual(marketOf([{ ...at, volatility: 0.2, weight: 2 }]));
  expect(sent.assets[1].volatility.quotes).toHaveLength(2);
});

test("a timestamp shares a heat map's row with the date that it names", () => {
  const quotes = ["2027-12-18", "2027-12-18T00:00:00+09:00"].map((expiry) => ({ expiry, strike: 100 }));
  const paths = quotes.map((_, i) => ({ path: `market.assets[0].volatility.quotes[${i}].volatility` }));
  const [{ cells }] = bySurface(paths, { assets: [{ volatility: { quotes } }], valuationDate: "2026-12-18" }).surfaces;
  expect(cells.map(({ row }) => row)).toEqual(Array(2).fill({ at: 1, label: "2027-12-18" }));
});

test("sensitivities to volatilities, to prices and to nodes never share a map", () => {
  const quotes = [
    { expiry: "2027-12-18", strike: 90 },
    { expiry: 0.5, strike: 110 },
  ];
  const assets = [{ volatility: { quotes } }, { volatility: { times: [1, 2], spots: [40, 50, 60] } }];
  const paths = [
    ...["[0].volatility", "[1].bid", "[1].ask"].map((end) => `market.assets[0].volatility.quotes${end}`),
    "market.assets[1].volatility.values[1][2]",
    "market.assets[1].spot",
  ].map((path) => ({ path }));
  const { surfaces, others } = bySurface(paths, { assets, valuationDate: "2026-12-18" });
  expect(
    surfaces.map(({ asset, by, cells }) => [asset, by, ...cells.map(({ row, column }) => [row.at, column.at])]),
  ).toEqual([
    [0, "volatility", [1, 90]],
    [0, "price", [0.5, 110], [0.5, 110]],
    [1, "node", [2, 60]],
  ]);
  expect(others).toEqual([{ path: "market.assets[1].spot" }]);
});
