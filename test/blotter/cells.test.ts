import fc from "fast-check";
import { expect, test } from "vitest";
import { readDate } from "../../src/columns/dates.js";
import { readNumber } from "../../src/columns/numbers.js";
import { CALL, cellsOf, HEADER, textOf, useBlotter } from "./support.js";

const { send, json } = useBlotter();
const seed = 20261218;

test("a number is read back from the way that each locale writes it", () => {
  const locales = {
    "en-US": "point",
    "en-IN": "point",
    "de-CH": "point",
    "de-DE": "comma",
    "fr-FR": "comma",
    "sv-SE": "comma",
  };
  const property = fc.property(fc.integer(), fc.constantFrom(...Object.entries(locales)), (units, [locale, mark]) => {
    expect(readNumber((units / 1000).toLocaleString(locale), mark)).toBe(units / 1000);
    const percent = (units / 1e4).toLocaleString(locale, { style: "percent", maximumFractionDigits: 2 });
    expect(readNumber(percent, mark)).toBe(units / 1e4);
  });
  fc.assert(property, { seed, numRuns: 500 });
});

test.each(["", ".", "%", "1,23", "0,123", "1,234 567", "1.2.3", "0x10", "1e", "--1", "(-1)", "Infinity", "10²"])(
  "%j is not a number with a decimal point",
  (text) => expect(readNumber(text, "point")).toBeUndefined(),
);

test("a date is read back from the way that each locale writes it", () => {
  const forms = [
    ["en-US", "mdy", "short"],
    ["en-GB", "dmy", "short"],
    ["de-DE", "dmy", "short"],
    ["ja-JP", "dmy", "short"],
    ["en-US", "dmy", "long"],
    ["en-GB", "mdy", "medium"],
    ["en-US", "dmy", "full"],
    ["en-GB", "mdy", "full"],
  ];
  const property = fc.property(fc.nat(36_000), fc.constantFrom(...forms), (days, [locale, order, dateStyle]) => {
    const date = new Date(Date.UTC(2000, 0, 1 + days));
    expect(readDate(date.toLocaleDateString(locale, { dateStyle, timeZone: "UTC" }), order)).toBe(
      date.toJSON().slice(0, 10),
    );
  });
  fc.assert(property, { seed, numRuns: 500 });
});

test("a timestamp gives the date that it shows", () => {
  const forms = [
    (time) => time.toISOString(),
    (time) => time.toUTCString(),
    (time) => time.toLocaleString("en-US", { timeZone: "UTC" }),
    (time) => time.toLocaleString("en-US", { timeZone: "UTC", dateStyle: "full", timeStyle: "long" }),
    (time) => time.toISOString().replace("T", " ").replace(".000Z", "-04:00"),
    (time) => time.toUTCString().replace(/(\w+), (\d+) (\w+) (\d+) (.*) GMT/, "$1 $3 $2 $5 EDT $4"),
  ];
  const property = fc.property(fc.nat(2e9), fc.constantFrom(...forms), (seconds, write) => {
    const time = new Date(Date.UTC(2000, 0, 1, 0, 0, seconds));
    expect(readDate(write(time), "mdy")).toBe(time.toJSON().slice(0, 10));
  });
  fc.assert(property, { seed, numRuns: 500 });
});

test.each(["Thu Jun 18 2027", "Jun 27", "Jun 2027", "2027-06", "2027-06-18 25:00", "2027-06-18 soon", "16:00"])(
  "%j is not a date",
  (text) => expect(readDate(text, "mdy")).toBeUndefined(),
);

test("any notes come back unchanged, each on its own row", async () => {
  const note = fc.string({ unit: fc.constantFrom(...'a é漢,;\t"\n\r|=') }).map((text) => `n${text}`);
  const notes = fc.array(note, { minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(notes, fc.constantFrom(",", ";", "\t"), async (texts, delimiter) => {
    const trades = texts.map((text, index) => [text, "call", "0", "0", `${index + 1}`, "20%", "5%"]);
    const { body } = await send(textOf([["note", ...HEADER.split(",")], ...trades], delimiter), { paths: "64" });
    expect(
      cellsOf(body, delimiter)
        .slice(1)
        .map((cells) => cells.slice(0, 8)),
    ).toEqual(trades.map((cells) => [...cells, cells[4]]));
  });
  await fc.assert(property, { seed, numRuns: 40 });
});

test("formulas go out as text, and numbers as numbers", async () => {
  const formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx"];
  const harmless = ["-0.5", "-1,5%", "+3", "-1e-3", "-", "a=b"];
  const cells = [...formulas, ...harmless];
  const file = textOf([["=title"], [...HEADER.split(","), ...cells], [...CALL.split(","), ...cells]]);
  const [title, header, row] = cellsOf((await send(file)).body);
  const expected = [...formulas.map((cell) => `'${cell}`), ...harmless];
  expect([title, header.slice(6, -6), row.slice(6, -6)]).toEqual([["'=title"], expected, expected]);
  expect((await json(file)).rows[0]["=1+1"]).toBe("=1+1");
});

test("every cell has a key of its own in JSON, and a desk's price is kept", async () => {
  const { columns, rows } = await json(`${HEADER},price,note,note,,__proto__\n${CALL},9.5,a,b,c,d`);
  const own = ["price (input)", "note", "note (2)", "column 10", "__proto__"];
  expect(columns.slice(6)).toEqual([
    ...own,
    "price",
    "standardError",
    "error",
    "priceLow",
    "priceHigh",
    "priceBiasBound",
  ]);
  expect(own.map((name) => rows[0][name])).toEqual(["9.5", "a", "b", "c", "d"]);
  expect(rows[0].price).toBeCloseTo(10.45, 1);
});

test("an answer sent back has its figures replaced, and keeps no stale Greeks", async () => {
  const file = `${HEADER},note\n${CALL},=1\ncall,x,1,100,0.2,0.05,\n`;
  const earlier = await send(file, { greeks: "delta", seed: "2", targetError: "1e-9" });
  expect(earlier.body).toContain("deltaStandardError,error,warning");
  expect((await send(earlier.body)).body).toBe((await send(file)).body);
});
