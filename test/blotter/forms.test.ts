import iconv from "iconv-lite";
import { beforeAll, expect, test } from "vitest";
import { CALL, cellsOf, HEADER, SAMPLE, textOf, useBlotter } from "./support.js";

const { send, json } = useBlotter();

// The American is left out: fitting its rule would be most of the work, for each form.
const table = cellsOf(SAMPLE).filter((cells) => !cells.includes("american"));
const [header, ...trades] = table;
const clean = textOf(table);
const edited = (edit) => [header, ...trades.map((cells) => cells.map((cell, at) => edit(cell, header[at])))];
const renamed = (rename) => textOf([header.map(rename), ...trades]);
const withDates = (form) => textOf(edited((cell) => cell.replace(/^(\d{4})-(\d\d)-(\d\d)$/, form)));
const grouped = (by) => (cell) => cell.replace(/^(\d)(\d{3})$/, `$1${by}$2`);
const decimalCommas = edited((cell) => grouped(".")(cell.replace(".", ",")));
const inPercent = (sign) => (cell, name) =>
  cell && /^(vol|rate|div)/.test(name) ? `${Math.round(cell * 100)}${sign}` : cell;
const utf16 = (text) => Buffer.from(text, "utf16le");
const ALIASES = {
  right: "Call/Put",
  volatility: "Vol",
  expiry: "Maturity",
  dividendYield: "Div. Yield",
  type: "Product",
};

const FORMS = {
  "a byte-order mark": `\ufeff${clean}`,
  "UTF-16 with tabs": utf16(`\ufeff${textOf(table, "\t", "\r\n")}`),
  "big-endian UTF-16": utf16(`\ufeff${clean}`).swap16(),
  "UTF-16 without a mark": utf16(clean),
  "a Windows code page": Buffer.from(clean, "latin1"),
  "old Mac line ends": textOf(table, ",", "\r"),
  "semicolons and decimal commas": textOf(decimalCommas, ";", "\r\n"),
  "quoted decimal commas": textOf(decimalCommas),
  "a sep= line": `sep=|\r\n${textOf(table, "|")}`,
  "upper case": clean.toUpperCase(),
  "snake case": renamed((name) => name.replace(/[A-Z]/g, "_$&").toLowerCase()),
  aliases: renamed((name) => ALIASES[name] ?? name),
  "calls and puts under Type": renamed((name) => ({ type: "Product", right: "Type" })[name] ?? name),
  percentages: textOf(edited(inPercent("%"))),
  "percent in the heading": textOf(edited(inPercent(""))).replace(/volatility|rate|dividendYield/g, "$& (%)"),
  "C and P": clean.replaceAll("call", "C").replaceAll("put", "P"),
  "blank rows": clean.replaceAll("\n", "\n\n,,,\n"),
  "a title": `Rates; 5" desk\nAs of,2026-12-18\n\n${clean}`,
  "a delimiter after each trade": textOf([header, ...trades.map((cells) => [...cells, ""])]),
  "thousands commas": textOf(edited(grouped(","))),
  "thousands spaces": textOf(edited(grouped("\u00a0"))),
  "padded cells": textOf(edited((cell) => ` ${cell} `)),
  "dashes for empty cells": textOf(edited((cell) => cell || "-")),
  "negatives in brackets": clean.replace("-0.01", "(1.00%)"),
  "full-width digits": clean.replace("0.15", "０．１５"),
  "day first": withDates("$3.$2.$1"),
  "month first": withDates("$2/$3/$1"),
  "month names": withDates("$3-Dec-$1"),
  "dates at midnight": withDates("$& 00:00:00"),
};

const pricesOf = async (file) => (await json(file)).rows.map(({ price, error }) => error || price);
let expected: number[];
beforeAll(async () => {
  expected = await pricesOf(clean);
  expect(expected.filter(Number.isFinite)).toHaveLength(trades.length);
});

test.each(Object.entries(FORMS))("the sample with %s gives the same prices", async (_, file) => {
  expect(file).not.toEqual(clean);
  expect(await pricesOf(file)).toEqual(expected);
});

// It expires today, so its price is exactly 10.5.
const GERMAN = "sep=;\r\nBücher\r\nright;strike;expiry;spot;vol;rate\r\n\r\nC;90;0;100,5;20%;-0,5%\r\n";
const PRICED = GERMAN.replace("rate", "$&;price;standardError;error;priceLow;priceHigh;priceBiasBound").replace(
  "5%",
  "$&;10,5;0;;10,5;10,5;0",
);

test.each([
  ["utf-8", (text) => Buffer.from(`\ufeff${text}`)],
  ["utf-16le", (text) => utf16(`\ufeff${text}`)],
  ["utf-16be", (text) => utf16(`\ufeff${text}`).swap16()],
  ["windows-1252", (text) => Buffer.from(text, "latin1")],
])("a file in %s is answered in its own dialect", async (charset, bytesOf) => {
  const response = await send(bytesOf(GERMAN));
  expect(response.headers["content-type"]).toBe(`text/csv; charset=${charset}`);
  expect(response.rawPayload.toString("latin1")).toBe(bytesOf(PRICED).toString("latin1"));
});

test("a code page is taken from the client, or else assumed openly with its bytes kept", async () => {
  const name = iconv.encode("Ѓорѓи", "windows-1251");
  const file = Buffer.concat([Buffer.from(`${HEADER},desk\n${CALL},`), name]);
  const declared = await json(file, {}, { "content-type": "application/vnd.ms-excel; charset=Windows-1251" });
  expect(declared).toMatchObject({ notes: [], rows: [{ desk: "Ѓорѓи" }] });
  expect((await json(file, { encoding: "cp1251" })).rows[0].desk).toBe("Ѓорѓи");
  expect((await json(file)).notes).toEqual([expect.stringContaining("?encoding=")]);
  expect((await send(file)).rawPayload.includes(name)).toBe(true);
});

test.each([
  ["*/*", "text/csv"],
  ["application/json, text/plain, */*", "application/json"],
  ["application/json;q=0.5, text/csv", "text/csv"],
])("Accept: %s gets %s", async (accept, type) => {
  const response = await send(`${HEADER}\n${CALL}`, {}, { accept, "content-type": "text/plain" });
  expect(response.headers["content-type"]).toContain(type);
});
