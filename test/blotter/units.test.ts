import fc from "fast-check";
import { expect, test } from "vitest";
import { CALL, expectPrice, HEADER, useBlotter, withColumn } from "./support.js";

const { rows } = useBlotter();
const REFUSED = undefined;

test.each([
  // A unit that is stated.
  ["rate", "Rate (bps)", ["425", "75"], [0.0425, 0.0075], false],
  ["rate", "Rate (% p.a.)", ["4.25", "3", "0.1"], [0.0425, 0.03, 0.001], false],
  ["rate", "rate", ["425bp", "4.25%", "0.0425"], [0.0425, 0.0425, 0.0425], false],
  ["volatility", "Vol (pts)", ["20", "4.5", "0.2"], [0.2, 0.045, REFUSED], false],
  ["expiry", "DTE", ["7", "30"], [7 / 365, 30 / 365], false],
  ["expiry", "T (months)", ["3", "2Y"], [0.25, 2], false],
  ["expiry", "Trading days to expiry", ["126"], [0.5], false],
  ["expiry", "Maturity (years)", ["30"], [30], false],
  ["expiry", "Tenor", ["3M", "1y6m", "2W", "30 days", "1.5 years"], [0.25, 1.5, 14 / 365, 30 / 365, 1.5], false],
  // A unit that the column shows.
  ["rate", "rate", ["4.25", "0.75", "-0.5"], [0.0425, 0.0075, -0.005], true],
  ["rate", "rate", ["4.25", "3", "0.1"], [0.0425, 0.03, REFUSED], true],
  ["volatility", "IV", ["20", "4.5"], [0.2, 0.045], true],
  ["expiry", "expiry", ["7", "30", "180"], [REFUSED, 30 / 365, 180 / 365], true],
  // Doubt, where the base unit stands.
  ["rate", "rate", ["0.45", "0.1"], [0.45, 0.1], true],
  ["rate", "rate", ["4.25", "0.05"], [REFUSED, 0.05], true],
  ["expiry", "expiry", ["7", "14"], [7, 14], true],
  ["volatility", "volatility", ["0.2", "20", "0.3"], [0.2, REFUSED, 0.3], true],
  ["volatility", "volatility", ["0.6", "1.2"], [0.6, 1.2], false],
  ["expiry", "expiry", ["1", "5", "46739"], [1, 5, REFUSED], false],
])("%s under %j: %j is %j, warned: %s", async (field, heading, cells, values, isWarned) => {
  const answer = await rows(withColumn(field, heading, cells));
  expect(answer).toHaveLength(values.length);
  for (const [index, row] of answer.entries()) {
    if (values[index] === REFUSED) expect(row.error).toContain(`${heading}: `);
    else {
      expectPrice(row, { [field]: values[index] });
      expect(row.warning?.includes(`assumed-unit: "${heading}"`) ?? false).toBe(isWarned);
    }
  }
});

test("the query's unit leaves no doubt", async () => {
  const [row] = await rows(withColumn("rate", "rate", ["0.1"]), { units: "rate:percent" });
  expectPrice(row, { rate: 0.001 });
  expect(row.warning).toBeUndefined();
});

test("days are years by the row's day count", async () => {
  const [row] = await rows([`${HEADER.replace("expiry", "DTE")},dayCount`, "call,0,720,100,0,0.05,ACT/360"], {
    dividendYield: "0.1",
  });
  expect(row.price).toBeCloseTo(100 * Math.exp(-0.2), 9);
});

test("a small yield is doubted beside rates in points", async () => {
  const [row] = await rows([`${HEADER},q`, `${CALL.replace("0.05", "5")},0.03`]);
  expect(row.warning).toContain('"q" was read as decimal, not percent, though "rate" is in percent');
});

test("no rate in points is taken for a decimal in silence, once one of them is over 0.2", async () => {
  const points = fc.array(fc.integer({ min: -100, max: 900 }), { maxLength: 5 });
  const property = fc.asyncProperty(points, fc.integer({ min: 21, max: 900 }), async (others, witness) => {
    const rates = [witness, ...others].map((hundredths) => hundredths / 100);
    const answer = await rows(withColumn("rate", "rate", rates.map(String)));
    for (const [index, row] of answer.entries())
      if (!row.error && !row.warning?.includes("as decimal")) expectPrice(row, { rate: rates[index] / 100 });
  });
  await fc.assert(property, { seed: 20261218, numRuns: 30 });
});
