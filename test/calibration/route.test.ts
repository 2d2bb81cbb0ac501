import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import * as XLSX from "@e965/xlsx";
import { expect, test } from "vitest";
import { createPricer } from "../../src/index.js";
import { normalCdf } from "../../src/statistics/normal.js";
import { useServer } from "../support/server.js";
import { optionsOn, quotedMarket } from "./support.js";

const server = useServer();
const send = async (body, query = "") =>
  (await server.post(`calibrate${query}`, body, { "content-type": "text/csv" })).json();
const quotesOf = ({ assets }) =>
  assets[0].quotes.map(({ strike, quoted, row }) => [strike, Number(quoted.toFixed(3)), row]);

// Hull's Black-Scholes example: at a volatility of 20% the call is worth 4.76 and the put 0.81.
const HULL = "?spot=42&rate=10%25";
const CHAIN = "expiry,strike,right,price\n0.5,40,call,4.76\n";

test("the fitted market prices a barrier as the model behind the quotes does", async () => {
  const known = { rate: 0, assets: [{ spot: 100, volatility: { type: "cev", sigma: 20, beta: 0 } }] };
  // Bachelier's prices.
  const quotes = optionsOn([0.25, 0.5, 1]).map((option) => {
    const deviation = 20 * Math.sqrt(option.expiry);
    const z = Math.abs(option.strike - 100) / deviation;
    return { ...option, price: deviation * (Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI) - z * normalCdf(-z)) };
  });
  const { market, warnings } = await server.ask("calibrate", { market: quotedMarket(quotes, { rate: 0 }) });
  expect(warnings).toEqual([]);
  const product = { type: "barrier", right: "put", strike: 100, expiry: 1, knock: "out", lower: 80, monitoring: 12 };
  const simulation = { paths: 32_768, measureBias: false, techniques: [] };
  const [fitted, truth] = [
    await server.price({ product, market, simulation }),
    await server.price({ product, market: known, simulation }),
  ];
  expect(Math.abs(fitted.price - truth.price)).toBeLessThan(5 * Math.hypot(fitted.standardError, truth.standardError));
  expect(truth.standardError).toBeLessThan(0.01 * truth.price);
});

test("volatilities in points get the hint, and a request takes no query", async () => {
  const market = {
    rate: 0,
    assets: [{ spot: 1, volatility: { type: "implied", quotes: [{ expiry: 1, strike: 1, volatility: 20 }] } }],
  };
  const { errors } = (await server.post("calibrate", { market })).json();
  expect(errors).toEqual([
    { path: "market.assets[0].volatility.quotes[0].volatility", message: expect.stringContaining("0.2 means 20%") },
  ]);
  const good = quotedMarket([{ expiry: 1, strike: 100, volatility: 0.2 }]);
  expect((await server.post("calibrate?model=heston", { market: good })).json().errors[0].path).toBe("model");
});

test.each([
  ["prices", CHAIN, [[40, 0.2, 2]]],
  ["bids and asks before a last trade", "Expiry;Strike;Type;Last;Bid;Ask\n6M;40;P;3,5;0,80;0,82\n", [[40, 0.2, 2]]],
  [
    "calls and puts side by side",
    "Call Bid,Call Ask,Strike,Put Bid,Put Ask,Tenor\n4.7,4.82,40,0.8,0.82,6M\n",
    [
      [40, 0.2, 2],
      [40, 0.2, 2],
    ],
  ],
  [
    "volatilities in points, under a title",
    "Closing marks\nMaturity,Strike,IV (%),Vol\n0.5,40,21,1200\n0.5,44,19.5,350\n",
    [
      [40, 0.21, 3],
      [44, 0.195, 4],
    ],
  ],
])("a chain may have %s", async (_, file, quotes) => {
  const answer = await send(file, HULL);
  expect([quotesOf(answer), answer.warnings]).toEqual([quotes, []]);
});

test("a workbook with dates and a rate for each expiry gives a curve", async () => {
  const rows = [
    ["Expiration", "Strike", "Implied vol", "Spot", "Rate"],
    ["2027-06-18", 100, 0.2, 101, 0.03],
    ["2027-12-17", 100, 0.21, 101, 0.035],
  ];
  const book = XLSX.utils.book_new();
  XLSX.utils.book_append_sheet(book, XLSX.utils.aoa_to_sheet(rows));
  const { market } = await send(
    XLSX.write(book, { type: "buffer", bookType: "xlsx" }),
    "?valuationDate=2026-12-18&model=heston",
  );
  expect(market.rate).toEqual([
    { time: "2027-06-18", value: 0.03 },
    { time: "2027-12-17", value: 0.035 },
  ]);
  expect(market.assets[0]).toMatchObject({ spot: 101, volatility: { type: "heston" } });
});

test("a chain may be a future's", async () => {
  // Hull's example of Black's model: at a volatility of 25% the put is worth 1.12, or 1.1166.
  const answer = await send("expiry,strike,right,price,future\n4M,20,put,1.1166,yes\n", "?spot=20&rate=0.09");
  expect([quotesOf(answer), answer.market.assets[0].future, answer.warnings]).toEqual([[[20, 0.25, 2]], true, []]);
});

test.each([
  ["ticker,expiry,strike,iv\nAAA,1,40,0.2\nBBB,2,40,0.3\n", [/one asset.*"ticker" holds AAA; BBB/]],
  ["Symbol,iv\nAAA270618C00040000,0.2\nBBB271217C00040000,0.3\n", [/one asset.*"Symbol" holds AAA; BBB/]],
  ["Symbol,iv\nAAA270618C00040000,0.2\nAAA271217P00040000,0.3\n", []],
  ["expiry,strike,iv,barrier\n1,40,0.2,30\n", [/"barrier" was not used/]],
])("%j is warned of if it may not be one asset's vanillas", async (file, messages) => {
  const { warnings } = await send(file, `${HULL}&valuationDate=2026-12-18`);
  expect(warnings.map(({ message }) => message)).toEqual(messages.map((one) => expect.stringMatching(one)));
});

test("bad rows are left out, and named", async () => {
  const { warnings } = await send(`${CHAIN}0.5,abc,call,3\n0.5,30,call,1\n`, HULL);
  expect(warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/row 4 .*no-arbitrage/),
    expect.stringMatching(/row 3: strike/),
  ]);
});

test.each([
  ["expiry,strike,iv,spot\n1,40,0.2,42\n1,90,0.2,95\n", /spot: Rows 2 and 3 differ/],
  ["expiry,strike,right,price,style\n1,40,put,2,American\n", /Only European prices/],
  ["expiry,strike,right,ask\n1,40,put,2\n", /no bid and ask/],
  ["expiry,strike,delta\n1,40,0.4\n", /no column of volatilities/],
  ["expiry,strike,iv\n2030-01-18,40,0.2\n", /valuationDate/],
])("%j is refused", async (file, message) => {
  expect((await send(file, HULL)).detail).toMatch(message);
});

test("the library and the command give the route's bits", async () => {
  const answer = await send(CHAIN, HULL);
  const main = fileURLToPath(new URL("../../dist/src/main.js", import.meta.url));
  const args = [main, "calibrate", "-", "--spot", "42", "--rate", "0.1"];
  const { stdout, status } = spawnSync(process.execPath, args, { input: CHAIN, env: { THREADS: "1" } });
  expect([status, JSON.parse(stdout)]).toEqual([0, answer]);

  const pricer = createPricer({ threads: 1 });
  const market = quotedMarket([{ expiry: 0.5, strike: 40, right: "call", price: 4.76 }], { spot: 42, rate: 0.1 });
  const [ofChain, ofRequest] = [
    await pricer.calibrate(CHAIN, { spot: 42, rate: 0.1 }),
    await pricer.calibrate({ market }),
  ];
  await pricer.close();
  expect([ofChain, ofRequest.market]).toEqual([answer, answer.market]);
});
