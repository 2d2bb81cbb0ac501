import fc from "fast-check";
import { expect, test } from "vitest";
import { CALL, expectPrice, HEADER, textOf, useBlotter, withColumn } from "./support.js";

const { send, json, rows } = useBlotter();
const beside = (heading, cell) => [
  textOf([
    [...HEADER.split(","), heading],
    [...CALL.split(","), cell],
  ]),
];
const HALF_YEAR = { expiry: 182 / 365 };
const TODAY = { valuationDate: "2026-12-18" };

test.each([
  ["right", "OptnTp", "CE"],
  ["right", "cp_flag", "C"],
  ["right", "Contrat", "Call"],
  ["strike", "Exercise Price (X)", "100"],
  ["strike", "STRK_PX", "100"],
  ["expiry", "time to maturity in years (T)", "1"],
  ["spot", "UndrlygPric", "100"],
  ["spot", "Current Stock Price, S₀ ($)", "100"],
  ["volatility", "Volatility (σ)", "0.2"],
  ["volatility", "Annualized Std Dev", "0.2"],
  ["volatility", "impliedVolatility", "0.2"],
  ["rate", "RISKFREEINTERESTRATE", "0.05"],
  ["rate", "Risk-free rate (r), p.a.", "0.05"],
])("%s is read from %j without a doubt", async (field, heading, cell) => {
  const answer = await json(withColumn(field, heading, [cell])[0]);
  expectPrice(answer.rows[0]);
  expect(answer.columns).not.toContain("warning");
  expect(answer.reading.read).toContainEqual({ field, heading, column: HEADER.split(",").indexOf(field) + 1 });
});

test("headings are known in any spelling and order", async () => {
  const names = [
    ["option", "type"],
    ["strike", "price"],
    ["years", "to", "maturity"],
    ["underlying", "last"],
    ["impl", "vol"],
    ["risk", "free", "rate"],
  ];
  const spellings = [
    (words) => words.join("_").toUpperCase(),
    (words) => words.join(""),
    (words) => words.map((word) => word[0].toUpperCase() + word.slice(1)).join(""),
    (words) => `[${words.join(". ")}]`,
  ];
  const order = fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 6 });
  const property = fc.asyncProperty(order, fc.constantFrom(...spellings), async (columns, spell) => {
    const cells = ["put", "95", "0.5", "100", "0.3", "0.02"];
    const [row] = await rows([columns.map((at) => spell(names[at])).join(), columns.map((at) => cells[at]).join()]);
    expectPrice(row, { sign: -1, strike: 95, expiry: 0.5, volatility: 0.3, rate: 0.02 });
  });
  await fc.assert(property, { seed: 20261218, numRuns: 20 });
});

test.each([
  ["strike", "Strike (cents)"],
  ["expiry", "Expiry Month"],
  ["spot", "Option Price"],
  ["volatility", "Daily Vol"],
  ["rate", "Open Interest"],
  ["rate", "FX Rate"],
])("%s is not read from %j", async (field, heading) => {
  const { detail } = (await send(withColumn(field, heading, ["0.5"])[0])).json();
  expect(detail).toMatch(new RegExp(`^${field}: The header has no such column.*columns=${field}:`));
  expect(detail).toContain(heading);
});

test("a heading that may mean something else is read with a warning, and gives way to the query", async () => {
  const [guessed] = await rows(withColumn("spot", "Underlying", ["100"]));
  expectPrice(guessed);
  expect(guessed.warning).toMatch(/^assumed-column: "Underlying" was read as spot/);
  expectPrice((await rows(withColumn("spot", "Underlying", ["7203"]), { spot: "100" }))[0]);
});

test.each([
  ["dvd_yld", "0.03"],
  ["Div. Rate (%)", "3"],
  ["Dividend %", "3"],
  ["Cont. Div", "3%"],
])("%j is read as the yield", async (heading, cell) =>
  expectPrice((await rows(beside(heading, cell)))[0], { q: 0.03 }),
);

test.each([
  ["KO Level", "120"],
  ["Put Barrier", "80"],
  ["KnockInPx", "80"],
  ["is_american", "TRUE"],
  ["European", "N"],
  ["Contract Style", "US"],
  ["Borrow Cost", "0.03"],
  ["EUR rate", "0.03"],
  ["Div Amt", "1.5"],
  ["No. of fixings", "12"],
  ["Instrument Type", "Swap"],
  ["Cap", "120"],
  ["Lease rate", "0.03"],
  ["Divs PV", "2"],
  ["Feature", "KO"],
  ["Type", "Put"],
  ["Gattung", "American"],
  ["Description", "XYZ Jun27 100 American Call"],
  ["notes", "knock-out at 120, as agreed"],
  ["Convention", "ACT/360"],
])("an unread %j of %j is warned of", async (heading, cell) => {
  expect((await rows(beside(heading, cell)))[0].warning).toContain(`unread-column: "${heading}" was not used`);
});

test.each([
  ["KO Level", "0"],
  ["American?", "N"],
  ["European", "Y"],
  ["Type", "Call"],
  ["Name", "American Express"],
  ["Ticker", "KO"],
  ["Instrument", "XYZ"],
  ["Instrument Type", "OPTIDX"],
  ["B/S", "Buy"],
  ["Low", "99"],
  ["FX Rate", "1.08"],
  ["Risk-free rate", "0.05"],
  ["Volume", "12"],
  ["Avg Price", "3.2"],
  ["Market Cap", "3000"],
  ["Impl Vol", "0.3"],
  ["Trade Date", "01/02/2026"],
  ["Division", "Equities"],
])("%j of %j changes nothing", async (heading, cell) => {
  const [row] = await rows(beside(heading, cell));
  expectPrice(row);
  expect(row.warning).toBeUndefined();
});

test("only the rows that an unread column would change are warned, and terms in titles are too", async () => {
  const warnings = async (lines) => (await rows(lines)).map(({ warning }) => warning);
  expect(await warnings([`${HEADER},type,memo`, `${CALL},digital,Binary`, `${CALL},,Binary`, `${CALL},,`])).toEqual([
    "",
    expect.stringContaining('"memo"'),
    "",
  ]);
  expect(await warnings(["Dividend yield,3%", `${HEADER},q`, `${CALL},0.01`, `${CALL},`])).toEqual([
    "",
    expect.stringMatching(/^unread-title: "Dividend yield"/),
  ]);
  expect(await warnings(["American options", HEADER, CALL])).toEqual([expect.stringContaining("unread-title")]);
});

test("a Vol is the volume only if it holds whole numbers", async () => {
  const both = (vol) => rows(["Type,K,T,S,Vol,Impl Vol,r", `call,100,1,100,${vol},0.3,0.05`]);
  const [[counted], [own]] = [await both("2 500"), await both("0.2")];
  expectPrice(counted, { volatility: 0.3 });
  expect(counted.warning).toBeUndefined();
  expectPrice(own);
  expect(own.warning).toContain('"Impl Vol" was not used');
  expect((await send(withColumn("volatility", "Vol", ["3", "1250"])[0])).json().detail).toContain(
    "looks like the volume",
  );
});

test("the query names columns, leaves them out, and fills empty cells", async () => {
  const file = ['"a, b",Kind,K,T,sigma,KO Level,x,rate', "100,put,95,1,0.9,5,30,", "100,,95,1,0.9,5,30,0.01"];
  const query = { columns: "spot:a, b,volatility:7", units: "volatility:percent", ignore: "KO Level,sigma" };
  const answer = await json(file.join("\n"), {
    ...query,
    rate: "2%",
    dividendYield: "0.03",
    right: "Call",
    columns: `${query.columns},right:kind`,
  });
  const terms = { strike: 95, volatility: 0.3, q: 0.03 };
  expectPrice(answer.rows[0], { ...terms, sign: -1, rate: 0.02 });
  expectPrice(answer.rows[1], { ...terms, rate: 0.01 });
  expect(answer.columns).not.toContain("warning");
  expect(answer.reading.unread).toEqual([
    { column: 5, heading: "sigma" },
    { column: 6, heading: "KO Level" },
  ]);
});

test("an exercise in the query is for vanillas alone", async () => {
  const put = "put,40,1,36,0.2,0.06";
  const answer = await rows([`${HEADER},type`, `${put},`, `${put},european`, `${put},digital`], {
    exercise: "american",
  });
  // Longstaff and Schwartz's put, and its closed forms.
  expect(answer.map(({ price }) => price)).toEqual([4.487, 3.844, 0.589].map((price) => expect.closeTo(price, 0.7)));
});

test.each([
  [{ columns: "rate:yield" }, /^columns: No column is "yield". The header/],
  [{ columns: "maturity:3" }, /Did you mean "expiry"/],
  [{ columns: "rate" }, /Send pairs such as/],
  [{ units: "rate:days" }, /^units: Send one of percent, bp, decimal for rate/],
  [{ units: "dividendYield:percent", dividendYield: "0.5" }, /^units: No column is read as dividendYield/],
  [{ ignore: "nothing" }, /^ignore: No column/],
  [{ rate: "" }, /^rate: Send a number/],
  [{ volatility: "20" }, /^volatility: .*0\.2 means 20%/],
])("the query %j is refused", async (query, detail) => {
  expect((await send(`${HEADER}\n${CALL}`, query)).json().detail).toMatch(detail);
});

test("a CSV answer gives the reading in its headers", async () => {
  const { headers } = await send(`id,${HEADER.replace("rate", "Rate %")},note\nA,call,100,1,100,0.2,5,x`);
  expect(headers["x-columns-read"]).toBe("right=2, strike=3, expiry=4, spot=5, volatility=6, rate=7;unit=percent");
  expect(headers["x-columns-unread"]).toBe("1, 8");
});

test.each([
  [
    "option symbols",
    "contractSymbol,lastTradeDate,lastPrice,volume,impliedVolatility\nXYZ270618C00100000,2026-11-02 19:59:58+00:00,6,3,0.2",
    TODAY,
  ],
  ["days and no date for today", "Type,Strike,Exp Date,DTE,Open Int,IV\nCall,100,06/18/27,182,5,20.00%", {}],
  ["stale days", "Type,Strike,Exp Date,DTE,IV\nCall,100,06/18/27,200,20.00%", TODAY],
  ["its own date", "quote_date,expire_date,dte,strike,cp,iv\n2026-12-18 15:45,2027-06-18,182,100,C,0.2", {}],
  ["a stale date", "quote_date,expiration,strike,cp,iv\n2026-11-02,2027-06-18,100,C,0.2", TODAY],
  [
    "an exchange's names",
    "INSTRUMENT,EXPIRY_DT,STRIKE_PR,OPTION_TYP,LOW,TIMESTAMP\nOPTIDX,18-Jun-2027,100,CE,1,18-DEC-2026",
    { volatility: "0.2" },
  ],
  [
    "two sides",
    "Calls,IV,Strike,Puts,IV\n6,0.2,100,4,0.3",
    { ...TODAY, expiry: "2027-06-18", right: "call", columns: "volatility:2" },
  ],
])("a chain with %s is priced", async (_, file, query) => {
  expectPrice((await rows([file], { spot: "100", rate: "0.05", ...query }))[0], HALF_YEAR);
});

test("a time of day is warned of only near expiry", async () => {
  const [far, near] = await rows(withColumn("expiry", "expiry", ["6/18/2027 4:00 PM", "2026-12-20 16:00"]), TODAY);
  expectPrice(far, HALF_YEAR);
  expectPrice(near, { expiry: 2 / 365 });
  expect([far.warning, near.warning]).toEqual(["", expect.stringMatching(/^time-of-day/)]);
});
