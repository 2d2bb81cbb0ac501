import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect } from "vitest";
import { ROOT } from "../support/processes.js";
import { expectNear } from "../support/requests.js";
import { useServer } from "../support/server.js";

export const SAMPLE = readFileSync(new URL("../../docs/blotter.csv", import.meta.url), "utf8");
export const HEADER = "right,strike,expiry,spot,volatility,rate";
export const CALL = "call,100,1,100,0.2,0.05";

export const cellsOf = (text, delimiter = ",") => parse(text, { delimiter, relax_column_count: true, bom: true });

export const textOf = (rows, delimiter = ",", lineEnd = "\n") => {
  const quoted = (cell) =>
    /["\r\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
  return rows.map((cells) => cells.map(quoted).join(delimiter) + lineEnd).join("");
};

/** Runs `croupier price` to its end. */
export const priceCommand = (args, input = "", env = {}) =>
  spawnSync(process.execPath, [join(ROOT, "dist/src/main.js"), "price", ...args], {
    input,
    encoding: "utf8",
    env: { THREADS: "1", ...env },
  });

/** A server for blotters, which simulates few paths unless the query says otherwise. */
export function useBlotter(settings = undefined) {
  const server = useServer(settings);
  const send = (file, query = {}, headers = {}) =>
    server.post(`blotter?${new URLSearchParams({ paths: "2048", ...query })}`, file, {
      "content-type": "text/csv",
      ...headers,
    });
  const json = async (file, query = {}, headers = {}) => {
    const response = await send(file, query, { accept: "application/json", ...headers });
    if (response.statusCode !== 200) throw new Error(`${response.statusCode} ${response.body}`);
    return response.json();
  };
  const rows = async (lines, query = {}) => (await json(lines.join("\n"), query)).rows;
  return { server, send, json, rows };
}

/** Simpson's rule on the normal density, so that nothing here comes from the code under test. */
function normal(x) {
  let sum = 0;
  for (let i = 0; i <= 400; i++) sum += (i % 400 === 0 ? 1 : 2 + 2 * (i % 2)) * Math.exp(-(((i * x) / 400) ** 2) / 2);
  return 0.5 + (sum * x) / 1200 / Math.sqrt(2 * Math.PI);
}

/** Black and Scholes's price of CALL, with some of its terms changed. */
export function blackScholes({ sign = 1, strike = 100, expiry = 1, volatility = 0.2, rate = 0.05, q = 0 } = {}) {
  const [forward, spread] = [100 * Math.exp((rate - q) * expiry), volatility * Math.sqrt(expiry)];
  const d1 = Math.log(forward / strike) / spread + spread / 2;
  return sign * Math.exp(-rate * expiry) * (forward * normal(sign * d1) - strike * normal(sign * (d1 - spread)));
}

export function expectPrice(row, terms = {}) {
  expect(row.error).toBe("");
  expectNear(row, blackScholes(terms));
}

/** CALL once for each cell, with one of its columns under another heading. */
export function withColumn(field, heading, cells) {
  const at = HEADER.split(",").indexOf(field);
  const lines = [HEADER.split(",").with(at, heading), ...cells.map((cell) => CALL.split(",").with(at, cell))];
  return [textOf(lines)];
}
