import { Busboy, type BusboyHeaders } from "@fastify/busboy";
import type { FastifyRequest } from "fastify";
import type { ZodType } from "zod";
import { readJson } from "../files/json.js";
import { parse } from "../schema/parse.js";
import { excerpt, invalid } from "../schema/refusal.js";
import type { App } from "./service.js";

export const WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/** A file is known by its bytes. Browsers on Windows label CSV as Excel's, and curl labels anything as a form. */
const FILE_TYPES = [
  ...["text/csv", "application/csv", "text/tab-separated-values", "text/plain", WORKBOOK_TYPE],
  ...["application/vnd.ms-excel", "application/octet-stream", "application/x-www-form-urlencoded"],
];

export const charsetOf = (contentType = ""): string | undefined => /;\s*charset="?([^";\s]+)/i.exec(contentType)?.[1];

/** The one part of a form, which is the file whatever its name. */
function uploadedFile({ headers }: FastifyRequest, form: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = (fault: string): void =>
      reject(invalid("", `${fault} Send one file, as curl -F file=@trades.csv does, and options in the query.`));
    const broken = (): void => refuse("The form cannot be read.");
    const names: string[] = [];
    const chunks: Buffer[] = [];
    try {
      new Busboy({ headers: headers as BusboyHeaders, isPartAFile: () => true, limits: { parts: 2 } })
        .on("file", (name, part) => {
          names.push(`"${excerpt(name ?? "")}"`);
          part.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", broken);
        })
        .on("partsLimit", () => refuse("The form has several parts."))
        .on("error", broken)
        .on("finish", () => {
          if (names.length === 1) resolve(Buffer.concat(chunks));
          else refuse(names.length > 0 ? `The form has the parts ${names.join(" and ")}.` : "The form is empty.");
        })
        .end(form);
    } catch {
      broken();
    }
  });
}

/** A part of a request, checked, in the form that Fastify takes. */
export function validate(schema: ZodType, data: unknown): { value: unknown } | { error: Error } {
  try {
    return { value: parse(schema, data) };
  } catch (error) {
    return { error: error as Error };
  }
}

export function parseJson(app: App): void {
  app.addContentTypeParser("application/json", { parseAs: "buffer" }, async (_: FastifyRequest, body: Buffer) =>
    readJson(body),
  );
}

/** Bodies are then JSON, and nothing else: a page on another site may post text or a form unasked. */
export function acceptJson(app: App): void {
  app.removeAllContentTypeParsers();
  parseJson(app);
}

/** Bodies are then the bytes of a file, sent as they are or uploaded in a form. `scope` must be a scope of its own. */
export function acceptFiles(scope: App): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser(FILE_TYPES, { parseAs: "buffer" }, (_, body, done) => done(null, body));
  scope.addContentTypeParser("multipart/form-data", { parseAs: "buffer" }, uploadedFile);
}
