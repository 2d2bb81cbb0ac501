import type { ZodType } from "zod";
import { answerCalibration } from "../../chain/request.js";
import { isJsonFile } from "../../files/json.js";
import { CalibrateAnswer, CalibrateRequest, ChainOptions } from "../../schema/calibrate.js";
import { MAX_QUOTES } from "../../schema/quotes.js";
import { acceptFiles, charsetOf, parseJson, validate } from "../bodies.js";
import type { App, Service } from "../service.js";

/** It replaces the body parsers of `app`, which must be a scope of its own. */
export function calibrateRoutes(app: App, { admission }: Service): void {
  acceptFiles(app);
  parseJson(app);
  // A file's bytes are checked as they are read.
  app.setValidatorCompiler<ZodType>(
    ({ schema }) =>
      (data) =>
        Buffer.isBuffer(data) ? { value: data } : validate(schema, data),
  );
  app.post(
    "/calibrate",
    {
      onRequest: async () => admission.requireRoom(),
      schema: {
        tags: ["Pricing"],
        operationId: "calibrate",
        summary: "Fit a market's models to option quotes",
        description: `It takes a market whose volatilities are \`implied\`, or one asset's option chain of up to ${MAX_QUOTES} quotes as CSV or an .xlsx workbook. The query is for a chain. The answer's market is ready to send with any product.`,
        querystring: ChainOptions,
        body: CalibrateRequest,
        response: { 200: CalibrateAnswer },
      },
    },
    ({ body, query, headers }, reply) => {
      const isChain = Buffer.isBuffer(body) && !isJsonFile(body);
      const options = isChain ? { ...query, encoding: query.encoding ?? charsetOf(headers["content-type"]) } : query;
      return admission.admit(reply, (context) => answerCalibration(body, options, context));
    },
  );
}
