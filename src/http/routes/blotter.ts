import { Readable } from "node:stream";
import { z } from "zod";
import { priceBlotter } from "../../blotter/blotter.js";
import { tableOf } from "../../blotter/table.js";
import { writeCsv, writeJson } from "../../blotter/write.js";
import { BLOTTER_LIMITS, BlotterAnswer, BlotterFile, BlotterOptions } from "../../schema/blotter.js";
import type { App, Service } from "../service.js";

/** Browsers on Windows label a .csv file as Excel's. */
const MEDIA_TYPES = ["text/csv", "text/tab-separated-values", "application/vnd.ms-excel", "text/plain"];

const charsetOf = (contentType = ""): string | undefined => /;\s*charset="?([^";\s]+)/i.exec(contentType)?.[1];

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

/** It replaces the body parsers of `app`, which must be a scope of its own. */
export function blotterRoutes(app: App, { admission, metrics }: Service): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(MEDIA_TYPES, { parseAs: "buffer" }, (_, body, done) => done(null, body));
  app.post(
    "/blotter",
    {
      onRequest: async () => admission.requireRoom(),
      schema: {
        tags: ["Pricing"],
        operationId: "blotter",
        summary: "Price a spreadsheet of trades",
        description: `Up to ${BLOTTER_LIMITS.rows} rows, as a spreadsheet saves them. They come back with \`price\`, \`standardError\` and \`error\` added, and \`warning\` or \`biases\` if any row has one: in the file's own dialect, or as JSON with \`Accept: application/json\`. A bad row does not stop the others.`,
        consumes: ["text/csv"],
        querystring: BlotterOptions,
        body: BlotterFile,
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
      const blotter = await admission.admit(reply, (context) =>
        priceBlotter(body ?? Buffer.alloc(0), options, context),
      );
      metrics.paths.inc(blotter.results.reduce((sum, { answer }) => sum + (answer?.simulation.paths ?? 0), 0));
      const [type, write] = wantsJson(headers.accept)
        ? ["application/json; charset=utf-8", writeJson]
        : [`text/csv; charset=${blotter.encoding.charset}`, writeCsv];
      const bytes = Readable.from(write(blotter, tableOf(blotter, query.greeks)), { objectMode: false });
      // Fastify sends a stream as it is, whatever the schemas say of its content.
      return reply
        .header("vary", "accept")
        .type(type)
        .send(bytes as never);
    },
  );
}
