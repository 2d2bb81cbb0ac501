import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { BLOTTER } from "../../src/blotter/layout.js";
import { explain, tradeOf } from "../../src/blotter/trade.js";
import { readTable } from "../../src/columns/table.js";
import { BlotterOptions, RowDefaults } from "../../src/schema/blotter.js";
import { Refusal } from "../../src/schema/refusal.js";
import { price } from "../reference/requests.js";
import { CALL, HEADER } from "./support.js";

const cases = JSON.parse(readFileSync(new URL("../cases/trades.json", import.meta.url), "utf8"));
const TODAY = { valuationDate: "2026-12-18" };
const MARKET = { expiry: "1", spot: "100", volatility: "0.2", rate: "0.05" };

/** The request that a file's first row turns into, or its error. */
async function read(file, query = {}) {
  const options = BlotterOptions.parse(query);
  const table = await readTable(Buffer.from(file), BLOTTER, options, RowDefaults.parse(options), async () => {});
  const { values, errors, warnings } = table.readRow(0);
  try {
    if (errors.length > 0) throw new Refusal(400, errors);
    const trade = tradeOf(values, table.columns, options);
    return { ...trade.request, warning: [...warnings, ...trade.warnings].join(" ") };
  } catch (error) {
    if (error instanceof Refusal) return { error: explain(error, table.columns) };
    throw error;
  }
}
const beside = (headings, cells) => `${HEADER},${headings}\n${CALL},${cells}`;

test.each([
  ["ql-digitaloption-cash-at-hit-1", "Product,T,S,vol,r,lower,Payout,Pay At\nOne-Touch,6M,105,0.2,0.1,100,15,Hit"],
  ["w-one-touch-at-expiry", "type,T,S,vol,r,q,Barrier,pays,Touched\nOT,1,1.1,0.1,0.05,0.02,1.2,at maturity,N"],
  [
    "ql-doublebinaryoption-kiko-11",
    "type,T,S,vol,r,q,lower,upper,amount,pays,on\nDouble One Touch,3M,100,0.3,0.05,0.02,90,110,10,at-hit,lower",
  ],
  [
    "ql-quantooption-barrier-1",
    `${HEADER},q,type,knock,barrier,monitoring,rebate,Rebate Timing,Asset Currency Rate,FX Vol,Correlation
call,90,0.5,100,0.25,0.0212,0.04,barrier,DO,95,continuous,3,At Hit,5%,20%,0.3`,
  ],
  ["w-window-barrier", `${HEADER},q,type,knock,upper,Window End\ncall,1.1,0.5,1.1,0.1,0.04,0.02,barrier,out,1.16,3M`],
  ["ql-lookbackoptions-partial-fixed-8", `${HEADER},type,Window Start\ncall,90,1,100,0.2,0.06,lookback,0.5`],
  [
    "w-already-in",
    `${HEADER},type,knock,lower,monitoring,Barrier Hit\nput,100,1,90,0.25,0.05,barrier,in,80,continuous,Y`,
  ],
  [
    "ql-asianoptions-continuous-geometric-1",
    `${HEADER},q,type,average,fixings\nput,85,3M,80,0.2,0.05,-0.03,asian,geo,Continuous`,
  ],
  ["future-call", `${HEADER},Future\ncall,100,0.5,100,0.15,0.051,TRUE`, { dividendYield: "0.02" }],
  ["future-call", `${HEADER},q,Future,Model\ncall,100,0.5,100,0.15,0.051,0.051,Y,Black-76`],
  ["proportional-dividends-call", `${HEADER},dividends\ncall,100,1,100,0.15,0.051,0.02:3%|0.9:1%`],
  ["paid-late-call", `${HEADER},q,payAt\ncall,100,1,100,0.15,0.101,0.02,1Y9M`],
  [
    "live-knock-in-99",
    `${HEADER},type,knock,lower,monitoring,Barrier Start Date,history
put,110,2027-03-15,101,0.3,0.04,barrier,in,93,3M,2026-06-15,2026-09-15:92|2026-12-15:99`,
    TODAY,
  ],
])("a row has the price of %s, and no warning", async (id, file, query = {}) => {
  const { price: expected, uncertainty } = cases.find((one) => one.id === id);
  const row = await read(file, query);
  expect(row).toMatchObject({ warning: "" });
  expect(Math.abs(price(row) - expected)).toBeLessThan(uncertainty);
});

test.each([
  ["type,fixings", "asian,3M", { fixings: { every: "3M" } }],
  ["type,fixings", "asian,3M|", { fixings: [0.25] }],
  ["type,monitoring", "lookback,Daily", { monitoring: { every: "1B" } }],
  ["type,monitoring,Window End", "lookback,1bd,6M", { monitoring: { every: "1B", to: 0.5 } }],
  ["exercise,exercise dates", "bermudan,every 2 weeks", { exercise: { dates: { every: "2W" } } }],
  ["type,knock,barrier,monitoring,exercise", "barrier,UO,120,4,American", { exercise: "american" }],
  ["Settlement Date", "2027-12-21", { payAt: "2027-12-21" }],
  ["Payment Date", "20-Jun-28", { payAt: "2028-06-20" }],
])("the columns %s read %s", async (headings, cells, product) => {
  expect(await read(beside(headings, cells), TODAY)).toMatchObject({ product, warning: "" });
});

test("holidays reach the market", async () => {
  const { market } = await read(beside("holidays", "25-Dec-26|2027-01-01"));
  expect(market.holidays).toEqual(["2026-12-25", "2027-01-01"]);
});

test("a history is read with its days first and decimal commas", async () => {
  const { market } = await read("right;strike;history\ncall;100,5;15.12.2026:120,5", { ...MARKET, ...TODAY });
  expect(market.assets[0].history).toEqual([{ time: "2026-12-15", value: 120.5 }]);
});

test("a no-touch needs only its barriers, and takes no right from the query", async () => {
  const { product } = await read("type,lower,upper,Description\nDNT,90,110,EURUSD double no-touch", {
    ...MARKET,
    right: "call",
  });
  expect(product).toMatchObject({ type: "touch", pays: "if-untouched", monitoring: "continuous" });
});

test.each([
  ["Settlement Date", "2026-12-22", false],
  ["Premium Payment Date", "2028-01-10", false],
  ["Settlement", "Cash", false],
  ["On", "Monday", false],
  ["From,To", "2027-01-04,2027-06-18", false],
  ["Touched,Rebate At,Future", "No,hit,No", false],
  ["FX Vol", "0.1", false],
  ["Settlement Date", "03/04/2028", true],
  ["Settlement Date,Payment Date", "2027-12-21,2027-12-22", true],
  ["Dividend Date,Payment Date", "2027-12-10,2028-01-10", true],
  ["Delivery Date", "2028-03-01", true],
  ["Future", "ESZ7", true],
  ["Pay At", "expiry", true],
  ["Barrier Hit", "Y", true],
  ["Window Start", "09:30", true],
  ["Window End", "2027-06-18", true],
  ["Settlement Date", "9999-12-31", true],
  ["Touched", "J. Smith", true],
  ["History", "amended twice", true],
  ["Quanto Rate,FX Vol,Correlation", "1,0.1,0.3", true],
  ["Notes", "one touch", true],
])("%s of %s leaves the trade as it is", async (headings, cells, isWarned) => {
  const { warning, ...request } = await read(beside(headings, cells), TODAY);
  expect({ ...request, warning: "" }).toEqual(await read(`${HEADER}\n${CALL}`, TODAY));
  expect(warning).toMatch(isWarned ? /^unread-column/ : /^$/);
});

const KNOCK_OUT = ["type,knock,barrier,monitoring", "barrier,UO,120"];
test.each([
  [beside("Settlement Date", "2027-12-21"), {}, /give the valuationDate/, { payAt: undefined }],
  [`${HEADER},Settle Date\ncall,100,1D,100,0.2,0.05,2026-12-22`, TODAY, /premium's/, { payAt: undefined }],
  [
    beside(`${KNOCK_OUT[0]},Barrier Start`, `${KNOCK_OUT[1]},continuous,2026-06-15`),
    TODAY,
    /is past/,
    { monitoring: "continuous" },
  ],
  [
    beside(`${KNOCK_OUT[0]},Barrier End`, `${KNOCK_OUT[1]},12,0.5`),
    {},
    /"Barrier End" was not used/,
    { monitoring: 12 },
  ],
  [
    beside(`${KNOCK_OUT[0]},Style`, `${KNOCK_OUT[1]},12,American`),
    {},
    /how the barrier is watched/,
    { exercise: "american" },
  ],
  [
    beside(`${KNOCK_OUT[0]},History`, `${KNOCK_OUT[1]},continuous,2026-11-02:125`),
    TODAY,
    /"History" was not used.*monitoringFrom/,
    { monitoring: "continuous" },
  ],
  [beside("type,fixings,History", "asian,1M,2026-11-18:125"), TODAY, /"History" was not used.*fixings/, {}],
  ["type,barrier\nno touch,90", MARKET, /^assumed-side/, { lower: 90 }],
])("the doubt in %j is warned of", async (file, query, warning, product) => {
  expect(await read(file, query)).toMatchObject({ product, warning: expect.stringMatching(warning) });
});

test("a window that has ended is not moved to today", async () => {
  const file = beside(`${KNOCK_OUT[0]},Window Start,Window End`, `${KNOCK_OUT[1]},continuous,2026-01-15,2026-06-15`);
  const row = await read(file, TODAY);
  expect(() => price(row)).toThrow(/no value since 2026-01-15.*touched/);
});

test.each([
  ["type,upper\none-touch,110", /^pays: Say when/],
  ["type,upper,pays\nno-touch,110,at hit", /^pays: A no-touch pays cash at expiry/],
  ["type,upper\nDNT,110", /^type: .* two barriers/],
  ["type,upper,K\nNT,110,100", /^K: Does not apply to the type touch/],
  ["type,upper\nvanilla,\nNT,110", /^right: Is empty/],
  ["cp,K,quantoInterestRate,FX Vol,Corr\nC,100,0.02,,0.3\nC,100,0.02,0.1,0.3", /^FX Vol: Is empty/],
  ["cp,K,quantoInterestRate,FX Vol,Corr\nC,100,0.02,0.1,30", /^Corr: /],
  ["cp,K,payAt\nC,100,soon", /^payAt: "soon" is not a time/],
])("the row of %j says what is wrong", async (file, message) => {
  expect((await read(file, MARKET)).error).toMatch(message);
});
