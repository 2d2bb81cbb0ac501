import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Problem } from "../schema/answers.js";
import { problem, problemOf } from "../schema/problem.js";

const RETRY_SECONDS = 1;

/** Advice for the errors that Fastify raises before a route runs. */
function adviceOn({ code, message }: FastifyError, request: FastifyRequest): string {
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE")
    return `The body is over the limit of ${request.routeOptions.bodyLimit} bytes. Split the request.`;
  if (code === "FST_ERR_CTP_INVALID_MEDIA_TYPE")
    return "Send Content-Type: application/json, or text/csv for a blotter. A blotter may also be a workbook or an upload.";
  if (/JSON_BODY/.test(code)) return "The body is not valid JSON. Send one JSON object.";
  return message;
}

/** Any error as problem details. One that is the server's fault is logged. */
export function describeError(error: unknown, request: FastifyRequest): Problem {
  const { statusCode = 500 } = (error ?? {}) as Partial<FastifyError>;
  let details = problemOf(error);
  if (details.status === 500 && statusCode < 500) {
    const message = adviceOn(error as FastifyError, request);
    details = problem(statusCode, message, [{ path: "", message }]);
  }
  if (details.status === 500) request.log.error({ err: error }, "request failed");
  return { ...details, requestId: request.id };
}

export function sendProblem(reply: FastifyReply, details: Problem): FastifyReply {
  if (details.status === 503) reply.header("retry-after", RETRY_SECONDS);
  return reply
    .code(details.status)
    .type("application/problem+json")
    .send(JSON.stringify({ ...details, requestId: reply.request.id }));
}

export const replyWithError = (error: unknown, request: FastifyRequest, reply: FastifyReply): FastifyReply =>
  sendProblem(reply, describeError(error, request));

export function answerErrorsAsProblems(app: FastifyInstance): void {
  app.setErrorHandler(replyWithError);
  app.setNotFoundHandler((_, reply) =>
    sendProblem(reply, problem(404, "No route has this method and path. /docs lists them.")),
  );
}
