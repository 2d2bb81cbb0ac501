import { createRequire } from "node:module";
import { Piscina } from "piscina";
import { excerpt, invalid, Refusal, unpriceable } from "../schema/refusal.js";
import type { SheetOptions } from "../schema/sheet.js";
import { findHeader, firstRows, type Header, splitRows } from "./csv.js";
import type { FieldCount, Sheet } from "./sheet.js";
import type { Pause } from "./time-slice.js";
import type { Conversion, Tab } from "./xlsx.js";

const ZIP = "504b0304";
/** The container of .xls files, and of any workbook that has a password. */
const COMPOUND = "d0cf11e0";
/** With the mark that tells Excel that the answer is UTF-8. */
const ENCODING = { charset: "utf-8", hasBom: true, isAssumed: false };
const MOST_MS = 30_000;
/** Sheets that are looked through for terms, and the characters of each. A longer one is data, and no list of inputs. */
const INPUTS = { sheets: 4, length: 4096 };

/** Reading cannot pause, so it has a thread. That starts with the first workbook, and ends soon after the last. */
let reader: Piscina<Conversion, Tab[] | Pick<Refusal, "status" | "errors">> | undefined;

async function convert(conversion: Conversion, signal: AbortSignal): Promise<Tab[]> {
  reader ??= new Piscina({
    filename: createRequire(import.meta.url).resolve("#workbook"),
    ...{ minThreads: 0, maxThreads: 1, idleTimeout: 10_000, atomics: "disabled" },
    resourceLimits: { maxOldGenerationSizeMb: 1024 },
  });
  const late = AbortSignal.timeout(MOST_MS);
  const reply = await reader.run(conversion, { signal: AbortSignal.any([signal, late]) }).catch((error) => {
    signal.throwIfAborted();
    if (!late.aborted && error.code !== "ERR_WORKER_OUT_OF_MEMORY") throw error;
    throw unpriceable("", `The workbook could not be read in ${MOST_MS / 1000} s and 1 GiB. Send the sheet as CSV.`);
  });
  if (Array.isArray(reply)) return reply;
  throw new Refusal(reply.status, reply.errors);
}

export function isWorkbook(bytes: Buffer): boolean {
  const start = bytes.toString("hex", 0, 4);
  if (start !== COMPOUND) return start === ZIP;
  throw invalid("", "This is an .xls workbook, or one with a password. Save the sheet as CSV or as a plain .xlsx.");
}

const namesOf = (tabs: readonly Tab[]): string => excerpt(tabs.map(({ name }) => `"${name}"`).join(", "), 500);

/** The sheet that was asked for, or else the first visible one whose header names the most fields. */
export async function readWorkbook(
  bytes: Buffer,
  { sheet: wanted, decimal: mark = "point" }: SheetOptions,
  fields: FieldCount,
  pause: Pause,
): Promise<Sheet> {
  const delimiter = mark === "comma" ? ";" : ",";
  const tabs = await convert({ bytes, mark, delimiter }, pause.signal);
  let best: (Header & { tab: Tab }) | undefined;
  const tables = new Set<Tab>();
  for (const tab of tabs) {
    if (wanted === undefined ? tab.isHidden : tab.name.toLowerCase() !== wanted.toLowerCase()) continue;
    const header = await findHeader(tab.text, [delimiter], fields, pause);
    if (header.score > 1) tables.add(tab);
    if (!best || header.score > best.score) best = { ...header, tab };
  }
  if (!best) throw invalid("sheet", `Send one of the workbook's sheets: ${namesOf(tabs)}.`);
  const others = tabs.filter((tab) => tab !== best.tab && tab.text);
  const note = `The sheet ${namesOf([best.tab])} was read, and not ${namesOf(others)}. For another, send ?sheet=.`;
  // A sheet that was asked for is meant on its own.
  const inputs = others.filter(
    (tab) => !wanted && !tab.isHidden && !tables.has(tab) && tab.text.length <= INPUTS.length,
  );
  return {
    elsewhere: [[best.tab.name], ...inputs.slice(0, INPUTS.sheets).flatMap(({ text }) => firstRows(text, delimiter))],
    ...(await splitRows(best.tab.text, best, pause)),
    ...{ encoding: ENCODING, delimiter, lineEnd: "\r\n", sepLine: "", mark },
    notes: others.length > 0 ? [note] : [],
  };
}
