import { Readable } from "node:stream";
import { z } from "zod";
import { priceBlotter } from "../../blotter/blotter.js";
import { writeCsv, writeJson } from "../../blotter/write.js";
import { BlotterAnswer, BlotterOptions } from "../../schema/blotter.js";
import { type Reading, SHEET_LIMITS, SheetFile } from "../../schema/sheet.js";
import { acceptFiles, charsetOf } from "../bodies.js";
import type { App, Service } from "../service.js";

function wantsJson(accept = ""): boolean {
  const weightOf = (type: string): number => {
    const range = accept
      .toLowerCase()
      .split(",")
      .find((one) => one.trim().startsWith(type));
    return range === undefined ? 0 : Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
  };
  return weightOf("application/json") > weightOf("text/csv");
}

/** CSV has no room for the reading. Columns go by number, which keeps users' text out of a header. */
const readingHeaders = ({ read, unread }: Reading): Record<string, string> => ({
  "x-columns-read": read
    .map(({ field, column, unit }) => `${field}=${column}${unit ? `;unit=${unit}` : ""}`)
    .join(", "),
  "x-columns-unread": unread.map(({ column }) => column).join(", "),
});

/** It replaces the body parsers of `app`, which must be a scope of its own. */
export function blotterRoutes(app: App, { admission, metrics }: Service): void {
  acceptFiles(app);
  app.post(
    "/blotter",
    {
      onRequest: async () => admission.requireRoom(),
      schema: {
        tags: ["Pricing"],
        operationId: "blotter",
        summary: "Price a spreadsheet of trades",
        description: `Up to ${SHEET_LIMITS.rows} rows, as CSV or an .xlsx workbook. They come back with \`price\`, \`standardError\` and \`error\` added, and \`warning\` or \`biases\` if any row has one: in the file's own dialect, or as JSON with \`Accept: application/json\`. A bad row does not stop the others.`,
        consumes: ["text/csv"],
        querystring: BlotterOptions,
        body: SheetFile.describe(
          "A header, then one trade a row. Required columns, unless the query gives them: right, strike, expiry, spot, volatility, rate. Optional: type, dividendYield, dividends, valuationDate, dayCount and the products' other fields. Any other column is kept.",
        ),
        response: {
          200: {
            description: "The rows, priced",
            content: {
              "text/csv": { schema: z.string().describe("The file, with columns added.") },
              "application/json": { schema: BlotterAnswer },
            },
          },
        },
      },
    },
    async ({ body, query, headers }, reply) => {
      const options = { ...query, encoding: query.encoding ?? charsetOf(headers["content-type"]) };
      const blotter = await admission.admit(reply, ({ runner, limits, signal }) =>
        priceBlotter(body ?? Buffer.alloc(0), options, { runner, limits, signal }),
      );
      metrics.paths.inc(blotter.results.reduce((sum, { answer }) => sum + (answer?.simulation.paths ?? 0), 0));
      const [type, write] = wantsJson(headers.accept)
        ? ["application/json; charset=utf-8", writeJson]
        : [`text/csv; charset=${blotter.sheet.encoding.charset}`, writeCsv];
      const bytes = Readable.from(write(blotter), { objectMode: false });
      // Fastify sends a stream as it is, whatever the schemas say of its content.
      return reply
        .headers({ vary: "accept", ...readingHeaders(blotter.reading) })
        .type(type)
        .send(bytes as never);
    },
  );
}
