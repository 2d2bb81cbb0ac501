import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CALL, HEADER, SAMPLE, useBlotter } from "./support.js";

const { server, json, rows } = useBlotter();

const cases = ["core", "exercise"].flatMap((name) =>
  JSON.parse(readFileSync(new URL(`../cases/${name}.json`, import.meta.url), "utf8")),
);

/** Each row of the sample is one of the reference cases, some scaled up. */
const SOURCES = [
  ["clewlow-call", 1],
  ["negative-rate", 1],
  ["thesis-european", 1000],
  ["thesis-american-put", 1],
  ["clewlow-asian", 1],
  ["barrier-double-out", 1],
  ["digital-cash-call", 1000],
  ["lookback-floating-call-r-equals-q", 1],
];

test("the sample's prices agree with the reference cases", async () => {
  const answer = await json(SAMPLE, { paths: "100000" });
  expect(answer).toMatchObject({ priced: SOURCES.length, failed: 0 });
  for (const [index, [id, scale]] of SOURCES.entries()) {
    const { price, uncertainty, bias = 0 } = cases.find((one) => one.id === id);
    const row = answer.rows[index];
    expect(Math.abs(row.price / scale - price), id).toBeLessThan((5 * row.standardError) / scale + uncertainty + bias);
    expect(row.biases?.includes("exercise-rule"), id).toBe(bias > 0);
  }
});

test("Greeks come on request, each with its error", async () => {
  const { columns, rows } = await json(`${HEADER}\n${CALL}`, { greeks: "delta,Rho,delta", paths: "100000" });
  expect(columns.slice(6, 13).join()).toBe("price,standardError,delta,deltaStandardError,rho,rhoStandardError,error");
  // Black-Scholes with d1 = 0.35 and d2 = 0.15: N(d1), and K T exp(−rT) N(d2).
  expect(rows[0].delta).toBeCloseTo(0.636831, 2);
  expect(Math.abs(rows[0].rho - 53.232482)).toBeLessThan(5 * rows[0].rhoStandardError + 1e-3);
});

test.each([
  ["exercise,exercise dates", "Bermudan,0.25|0.5", { exercise: { type: "bermudan", dates: [0.25, 0.5] } }],
  [
    "type,fixings,pastFixings,average",
    "asian,0.5,92; 97.5,geo",
    { type: "asian", fixings: [0.5], pastFixings: [92, 97.5], average: "geometric" },
  ],
  ["type,fixings,pastFixings", "asian,0,104|110", { type: "asian", fixings: [], pastFixings: [104, 110] }],
  [
    "type,knock,barrier,monitoring,rebate",
    "barrier,Down-and-In,90,4,2",
    { type: "barrier", knock: "in", lower: 90, monitoring: 4, rebate: 2 },
  ],
  ["type,knock,barrier,monitoring", "barrier,UO,120,4", { type: "barrier", knock: "out", upper: 120, monitoring: 4 }],
  ["type,pays,amount,exercise,rebate", "binary,asset,2,European,0", { type: "digital", pays: "asset", amount: 2 }],
  ["type,monitoring,pastExtreme", "lookback,4,112", { type: "lookback", monitoring: 4, pastExtreme: 112 }],
  [
    "dividends,dayCount",
    "2027-03-15:1.5|0.75:2,Act/360",
    {},
    [
      { time: "2027-03-15", amount: 1.5 },
      { time: 0.75, amount: 2 },
    ],
  ],
])("the columns %s give what /v1/price gives", async (names, cells, product, dividends = undefined) => {
  const valuationDate = "2026-12-18";
  const [row] = await rows([`${HEADER},${names}`, `${CALL},${cells}`], { seed: "7", sampler: "pseudo", valuationDate });
  const { price, standardError } = await server.price({
    product: { type: "vanilla", right: "call", strike: 100, expiry: 1, ...product },
    market: { rate: 0.05, valuationDate, dayCount: "ACT/360", assets: [{ spot: 100, volatility: 0.2, dividends }] },
    simulation: { paths: 2048, seed: 7, sampler: "pseudo" },
  });
  expect(row).toMatchObject({ error: "", price, standardError });
});

test("a row's warnings are kept", async () => {
  const [hard, exact] = await rows([HEADER, CALL, "call,90,0,100,0.2,0.05"], { targetError: "1e-9" });
  expect(hard.warning).toContain("not-converged: ");
  expect(exact).toMatchObject({ price: 10, warning: "" });
});

test("a misspelt column is not dropped in silence", async () => {
  const [row] = await rows([`${HEADER},Dividend Yeild,discount,days`, `${CALL},0.03,1,2`]);
  expect(row.warning).toBe('unread-column: "Dividend Yeild" was not used. If it is dividendYield, rename it.');
});

test.each([
  [2000, 100_000],
  [2001, 16_384],
])("a file of %i trades has %i paths a row by default", async (trades, paths) => {
  const file = [HEADER, CALL, "", ...Array(trades - 1).fill("x,,,,,")].join("\n");
  const response = await server.post("blotter", file, { "content-type": "text/csv", accept: "application/json" });
  const [alone] = await rows([HEADER, CALL], { paths: String(paths) });
  expect(response.json().rows[0].price).toBe(alone.price);
});

test("a simulation's warning names the column, and not a request's field", async () => {
  const { rows } = await json(`${HEADER},type,knock,lower,monitoring\n${CALL},barrier,in,105,1|`);
  expect(rows[0].warning).toMatch(/^assumed-touched: .*Send touched/);
});
