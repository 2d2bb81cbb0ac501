import { expect, test } from "vitest";
import { CALL, expectPrice, HEADER, useBlotter, withColumn } from "./support.js";

const { rows } = useBlotter();
const beside = (heading, cell) => [`${HEADER},${heading}`, `${CALL},${cell}`];
const MARKET = { spot: "100", rate: "0.05", valuationDate: "2026-12-18" };
const HALF_YEAR = { expiry: 182 / 365 };

test.each([
  ["Model", "Binomial American"],
  ["Category", "Equity Digital"],
  ["Description", "XYZ Dec27 100 C Amer"],
  ["Description", "Double Barrier"],
  ["Notes", "can be exercised early"],
  ["Notes", "pays 2.00 dividend in June"],
  ["Strategy", "Call Spread"],
  ["CFI", "OCASPS"],
  ["Conv", "30/360"],
  ["Up-and-Out", "120"],
  ["Down&In", "80"],
  ["Stop Loss Level", "80"],
  ["Strike2", "110"],
  ["Fwd Price", "102"],
  ["Start Date", "2027-06-01"],
  ["Vol Type", "Normal"],
  ["EUR depo", "3%"],
  ["Cost of carry (b)", "0"],
])("an unread %j of %j is warned of", async (heading, cell) => {
  expect((await rows(beside(heading, cell)))[0].warning).toContain(`unread-column: "${heading}" was not used`);
});

test.each([
  ["Counterparty", "KO"],
  ["Desk", "Asian Equities"],
  ["Description", "AMERICAN EXPRESS CO"],
  ["Notes", "no dividends"],
  ["Notes", "put through by phone"],
  ["Confidence Level", "0.95"],
])("%j of %j is no term", async (heading, cell) => {
  const [row] = await rows(beside(heading, cell));
  expectPrice(row);
  expect(row.warning).toBeUndefined();
});

test("a column of A and E is warned of under any heading", async () => {
  const answer = await rows([...beside("Flag 2", "A"), `${CALL},E`]);
  expect(answer.map(({ warning }) => warning)).toEqual([expect.stringContaining('"Flag 2"'), ""]);
});

test.each([
  ["Underlying", "type,K,T,r,vol,Underlying\ncall,100,1,0.05,0.2,110", { spot: "100" }],
  ["Side", "S,K,T,r,vol,Side\n100,100,1,0.05,0.2,P", { right: "call" }],
  ["Desc", "S,K,T,r,vol,Desc\n100,100,1,0.05,0.2,XYZ 100 Put", { right: "call" }],
  ["Days", "type,S,K,r,vol,Days\ncall,100,100,0.05,0.2,30", { expiry: "1" }],
  ["Quote Date", "type,K,expiry,vol,Quote Date\ncall,100,2027-12-18,0.2,2026-11-02", MARKET],
])("%j gives way to the query, and not in silence", async (heading, file, query) => {
  const [row] = await rows([file], query);
  expectPrice(row);
  expect(row.warning).toContain(`unread-column: "${heading}"`);
});

test.each([
  [[HEADER, CALL, "", "All options are American"], 0, "unread-title"],
  [[HEADER, "American options", CALL], 1, "unread-title"],
  [["Assume a dividend yield of 3%", HEADER, CALL], 0, "unread-title"],
  [["Dividend yield:,,3%", HEADER, CALL], 0, "unread-title"],
  [["Maturities are in days", HEADER, CALL], 0, "as years, not days"],
  [[HEADER, ",$,months,$,,", CALL], 1, "as years, not months"],
  [beside("Tenor Unit", "weeks"), 0, "as years, not weeks"],
])("the remark in %j reaches the trade", async (lines, index, warning) => {
  expect((await rows(lines))[index].warning).toContain(warning);
});

test("rows under a later header are priced only if its columns are the same", async () => {
  const moved = "right,spot,expiry,strike,volatility,rate";
  const answer = await rows([HEADER, CALL, moved, "call,110,1,100,0.2,0.05", HEADER, CALL]);
  expect(answer[2].error).toMatch(/^Row 3 is another header/);
  expectPrice(answer[0]);
  expectPrice(answer[4]);
});

test("a tenor beside an expiry date may be stale", async () => {
  const [row] = await rows([`${HEADER.replace("expiry", "Tenor")},Expiry Date`, "call,100,1Y,100,0.2,0.05,2027-06-18"]);
  expect(row.warning).toMatch(/^assumed-column: "Tenor"/);
});

test("unusual numbers follow a column that is in points", async () => {
  const [row] = await rows([`${HEADER},q`, "call,100,1,100,20,0.5,0.8"]);
  expectPrice(row, { rate: 0.005, q: 0.008 });
  expect(row.warning).toContain('"q" was read as percent');
});

test.each([
  ["type,S,K,T,rd,rf,vol\ncall,100,100,1,0.05,0.03,0.2", { q: 0.03 }],
  [beside("Dividend", "3%").join("\n"), { q: 0.03 }],
  ["Type,S_t,K,T,Rate (cc),Black vol\nEuropean Put,100,100,73/365,0.05,0.2", { sign: -1, expiry: 0.2 }],
  ["type,S,K,T,r,Vol,Hist Vol\ncall,100,100,3-month,0.05,1,0.3", { volatility: 1, expiry: 0.25 }],
])("the sheet %j is priced", async (file, terms) => expectPrice((await rows([file]))[0], terms));

test("an exercise before a right is read", async () => {
  const [row] = await rows([HEADER.replace("right", "Option Type"), "American Put,40,1,36,0.2,0.06"]);
  // Longstaff and Schwartz's put, which is 3.84 as a European.
  expect(row.price).toBeCloseTo(4.487, 0.7);
});

test.each([
  ["instrument_name,mark_iv\nBTC-18JUN27-100-P,30", {}],
  ["LastTradeDateOrContractMonth,Strike,Right,impliedVol\n20270618,100,P,0.3", {}],
  ["[EXPIRE_DATE],[C_IV],[STRIKE],[P_IV]\n2027-06-18,0.2,100,0.3", { right: "put" }],
  ["Expiration Date,Calls,IV,Strike,Puts,IV\nFri Jun 18 2027,6,0.2,100,4,0.3", { right: "put" }],
  ["Expiration Date,Puts,IV,Strike,Calls,IV\nFri Jun 18 2027,4,0.3,100,6,0.2", { right: "put" }],
  ["OI,IV,LTP,STRIKE,LTP,IV,OI\n5,20.00,6,100,4,30.00,7", { right: "put", expiry: "2027-06-18" }],
])("the put of the chain %j is priced", async (file, query) => {
  expectPrice((await rows([file], { ...MARKET, ...query }))[0], { ...HALF_YEAR, sign: -1, volatility: 0.3 });
});

test("dates are read as brokers write them", async () => {
  const cells = ["JUN 18 27", "20270618 16:00:00 US/Eastern", "06/18/27 (m)", "18th of June 2027", "2027年6月18日"];
  const answer = await rows(withColumn("expiry", "expiry", cells), MARKET);
  expect(answer).toHaveLength(cells.length);
  for (const row of answer) expectPrice(row, HALF_YEAR);
});
