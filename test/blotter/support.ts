import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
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

/** A server for blotters, which simulates few paths unless the query says otherwise. */
export function useBlotter(settings = {}) {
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
