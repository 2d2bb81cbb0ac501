import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { SHEET_LIMITS } from "../../src/schema/sheet.js";
import { CALL, cellsOf, expectPrice, HEADER, useBlotter } from "./support.js";

const { send, json } = useBlotter();

// The parts are written out here, so that no library reads back its own writing.
const OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml";
/** Indexes into the styles below. */
const [DATE, PERCENT, ROUNDED, SHOWN_PERCENT, DATE_TIME, MONTHS, BP, HOURS] = [1, 2, 3, 4, 5, 6, 7, 8];
const STYLES = `<styleSheet ${MAIN}><numFmts><numFmt numFmtId="164" formatCode="0.0&quot;%&quot;"/>
  <numFmt numFmtId="165" formatCode="0&quot;M&quot;"/><numFmt numFmtId="166" formatCode="0&quot; bp&quot;"/></numFmts>
  <cellXfs>${[0, 14, 9, 1, 164, 22, 165, 166, 46].map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></styleSheet>`;

const styled = (style, value) => ({ xml: `s="${style}"><v>${value}</v>` });

function sheetXml(rows, after = "") {
  const cellXml = (cell, at, row) => {
    const text = Number.isNaN(Number(cell)) ? `t="inlineStr"><is><t>${cell}</t></is>` : `><v>${cell}</v>`;
    return cell === "" ? "" : `<c r="${String.fromCharCode(65 + at)}${row}" ${cell.xml ?? text}</c>`;
  };
  const rowXml = (cells, i) => `<row r="${i + 1}">${cells.map((cell, at) => cellXml(cell, at, i + 1)).join("")}</row>`;
  return `<worksheet ${MAIN}><sheetData>${rows.map(rowXml).join("")}</sheetData>${after}</worksheet>`;
}

function workbook(sheets, properties = "") {
  const each = (write) =>
    Object.keys(sheets)
      .map((name, i) => write(i + 1, name))
      .join("");
  const stateOf = (name) => (name === "Hidden" ? 'state="hidden"' : "");
  const parts = {
    "[Content_Types].xml": `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
      <Override PartName="/xl/workbook.xml" ContentType="${SPREADSHEET}.sheet.main+xml"/>
      <Override PartName="/xl/styles.xml" ContentType="${SPREADSHEET}.styles+xml"/></Types>`,
    "xl/workbook.xml": `<workbook ${MAIN} xmlns:r="${OFFICE}"><workbookPr ${properties}/>
      <sheets>${each((id, name) => `<sheet name="${name}" sheetId="${id}" ${stateOf(name)} r:id="r${id}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
      ${each((id) => `<Relationship Id="r${id}" Type="${OFFICE}/worksheet" Target="worksheets/sheet${id}.xml"/>`)}</Relationships>`,
    "xl/styles.xml": STYLES,
    ...Object.fromEntries(Object.values(sheets).map((xml, i) => [`xl/worksheets/sheet${i + 1}.xml`, xml])),
  };
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]))));
}

const [header, call] = [HEADER.split(","), CALL.split(",")];
const TRADES = sheetXml([header, call]);

// Excel's day 46,556 is 18 June 2027, and the 1904 system is 1,462 days behind.
test.each([
  [0, ""],
  [1462, 'date1904="1"'],
])("dates and percentages are read from their formats, with days %i behind", async (behind, properties) => {
  const dated = [styled(DATE, 46556 - behind), styled(DATE_TIME, 46374.5 - behind)];
  const trade = [
    "call",
    styled(ROUNDED, 100.125),
    dated[0],
    100,
    styled(PERCENT, 0.205),
    styled(SHOWN_PERCENT, 0.5),
    dated[1],
  ];
  const rows = [["Book"], [], [...header.with(4, "Vol (%)"), "as of"], trade];
  const [row] = (await json(workbook({ Trades: sheetXml(rows) }, properties))).rows;
  expect(row).toMatchObject({ expiry: "2027-06-18", "as of": "2026-12-18 12:00:00", "Vol (%)": "20.5%" });
  expectPrice(row, { strike: 100.125, expiry: 182 / 365, volatility: 0.205, rate: 0.005 });
});

test("a unit that only the format shows is read", async () => {
  const trades = [call.with(2, styled(MONTHS, 6)).with(5, styled(BP, 1)), call.with(2, styled(HOURS, 73))];
  const { rows } = await json(workbook({ Trades: sheetXml([header, ...trades]) }));
  expectPrice(rows[0], { expiry: 0.5, rate: 0.0001 });
  expectPrice(rows[1], { expiry: 0.2 });
});

test("terms in a sheet's name, or on a sheet of inputs, are warned of", async () => {
  const file = workbook({ "American options": TRADES, Inputs: sheetXml([["Dividend yield", 0.03]]) });
  expect((await json(file)).rows[0].warning).toMatch(/"American options" was not used.*"Dividend yield" was not/);
});

test("a formula gives its value, and one that failed or was never calculated is no empty cell", async () => {
  const yields = ["><f>3/100</f><v>0.03</v>", 't="e"><f>1/0</f><v>#DIV/0!</v>', "><f>3/100</f>", "><f>A1</f><v></v>"];
  const { rows } = await json(
    workbook({ Trades: sheetXml([[...header, "q"], ...yields.map((xml) => [...call, { xml }])]) }),
  );
  expectPrice(rows[0], { q: 0.03 });
  expect(rows.slice(1).map(({ error }) => error.split(" is ")[0])).toEqual(['q: "#DIV/0!"', 'q: "=3/100"', 'q: "=A1"']);
});

test("a cell merged down holds for each of its rows", async () => {
  const merge = '<mergeCells><mergeCell ref="G2:G3"/></mergeCells>';
  const { rows } = await json(workbook({ Trades: sheetXml([[...header, "q"], [...call, 0.03], call, call], merge) }));
  for (const [index, q] of [0.03, 0.03, 0].entries()) expectPrice(rows[index], { q });
});

test("a number is not misread because some text has a decimal comma", async () => {
  const file = workbook({
    Trades: sheetXml([header, ["call", 0, 0, 1.085, "0,2", "5%"], ["call", 0, 0, 1.085, "20%", "5%"]]),
  });
  const outcomes = async (query) => (await json(file, query)).rows.map(({ price, error }) => price ?? error);
  expect(await outcomes({})).toEqual([expect.stringContaining("not a number"), 1.085]);
  expect(await outcomes({ decimal: "comma" })).toEqual([1.085, 1.085]);
});

test("the visible sheet of trades is found, or the one named", async () => {
  const puts = sheetXml([header, call.with(0, "put")]);
  const file = workbook({ Notes: sheetXml([["Read me"]]), Hidden: puts, Calls: TRADES, Puts: puts });
  const found = await json(file);
  expectPrice(found.rows[0]);
  expect(found.notes).toEqual([expect.stringMatching(/"Calls" was read, and not "Notes", "Hidden", "Puts"/)]);
  expectPrice((await json(file, { sheet: "puts" })).rows[0], { sign: -1 });
  expect((await send(file, { sheet: "Swaps" })).json().detail).toMatch(/^sheet: .*"Calls", "Puts"/);
});

test("the answer is CSV in which each trade keeps its row", async () => {
  const { body } = await send(workbook({ Trades: sheetXml([[], header, [], ["call", 90, 0, 100, 0.2, 0.05]]) }));
  expect(body.startsWith("\ufeff")).toBe(true);
  expect(cellsOf(body).map((cells) => cells[6])).toEqual([undefined, "price", undefined, "10"]);
});

test("a workbook is never unpacked beyond the limit, whatever size it declares", async () => {
  const file = workbook({ Trades: " ".repeat(SHEET_LIMITS.unpackedBytes) + TRADES });
  expect((await send(file)).json()).toMatchObject({ status: 422, detail: expect.stringContaining("48 MiB") });
  // The sheet's is the last entry of the directory, and its size is at byte 24.
  file.writeUInt32LE(1000, file.lastIndexOf("PK\x01\x02", undefined, "latin1") + 24);
  expect((await send(file)).json()).toMatchObject({ status: 400 });
});

test.each([
  [400, /not an \.xlsx/, Buffer.from(zipSync({ "trades.csv": strToU8(`${HEADER}\n${CALL}`) }))],
  [400, /empty/, workbook({ Trades: sheetXml([]) })],
  [422, /over 25000 rows/, workbook({ Trades: TRADES.replaceAll(/(r="[A-Z]?)2"/g, '$11048576"') })],
  [422, /over 256 columns/, workbook({ Trades: TRADES.replace('r="F2"', 'r="XFD2"') })],
])("a bad workbook gets %i, %s", async (status, detail, file) => {
  expect((await send(file)).json()).toMatchObject({ status, detail: expect.stringMatching(detail) });
});
