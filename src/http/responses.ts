export type Json = Record<string, unknown>;

interface Response {
  description: string;
  headers?: Json;
  content?: Record<string, Json>;
}

export interface Operation {
  operationId: string;
  description?: string;
  security?: Json[];
  requestBody?: { content: Record<string, Json> };
  responses: Record<string, Response>;
}

type Applies = (operation: Operation, path: string) => boolean;

const always: Applies = () => true;
const hasBody: Applies = ({ requestBody }) => requestBody !== undefined;
/** Fastify reads a DELETE's body too, if it is sent one. */
const readsBody: Applies = (operation, path) => hasBody(operation, path) || operation.operationId === "cancelJob";

/** The problems that no route declares, since they come from around it. */
const PROBLEMS: Record<number, readonly [description: string, applies: Applies]> = {
  400: ["Malformed, out of range, or an unknown field", always],
  401: ["The server has API keys, and the bearer token is not among them", (_, path) => path.startsWith("/v1/")],
  408: ["The request did not arrive in time", always],
  413: ["The body is over its limit", readsBody],
  414: ["The id is too long to be one", (_, path) => path.includes("{")],
  415: ["The body's Content-Type is not one that this route takes", readsBody],
  417: ["The Expect header asks for something other than 100-continue", always],
  422: ["Well formed, but not priceable", hasBody],
  431: ["The headers are over their limit", always],
  500: ["The server failed", always],
  503: ["The server is full or draining", (_, path) => path.startsWith("/v1/") || path === "/ready"],
};

export const HEADERS = Object.fromEntries(
  Object.entries({
    "X-Request-Id": "The request's id in the server's log: the one sent, if it is plain, or else a new one.",
    "Retry-After": "Seconds to wait before trying again.",
    "WWW-Authenticate": "`Bearer`.",
    Location: "Where to follow the job.",
    "Cache-Control": "`no-store`, on a job or a stream of events.",
    "X-Accel-Buffering": "`no`, on a stream of events, so that nginx does not hold them back.",
    Vary: "`accept`.",
    "X-Columns-Read": "Each field's column, by its number from 1: `strike=2, rate=6;unit=percent`.",
    "X-Columns-Unread": "The numbers of the columns that were kept and not read: `1, 7`.",
  }).map(([name, description]) => [name, { description, schema: { type: "string" } }]),
);

/** By status, or by the operation that succeeds with them. */
const HEADERS_OF: Record<string, readonly string[]> = {
  401: ["WWW-Authenticate"],
  503: ["Retry-After"],
  submitJob: ["Location"],
  getJob: ["Cache-Control"],
  cancelJob: ["Cache-Control"],
  blotter: ["Vary", "X-Columns-Read", "X-Columns-Unread"],
};

const STREAM_HEADERS = ["Cache-Control", "X-Accel-Buffering"];

/** Adds every status and header that an operation can answer with. */
export function completeResponses(operation: Operation, path: string): void {
  const { responses, operationId, description } = operation;
  for (const [status, [description, applies]] of Object.entries(PROBLEMS)) {
    if (!applies(operation, path)) continue;
    const content = { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } };
    responses[status] = { description, content };
  }
  const { content } = responses[200] ?? {};
  const streams = content && description?.includes("text/event-stream");
  // The schema is the `result` event's. As a string, it would make every generated client's answer a possible string.
  if (streams) content["text/event-stream"] = content["application/json"];
  if (operationId === "metrics") responses[200].content = { "text/plain": { schema: { type: "string" } } };

  for (const [status, response] of Object.entries(responses)) {
    const isSuccess = status.startsWith("2");
    const own = isSuccess && streams ? STREAM_HEADERS : (HEADERS_OF[isSuccess ? operationId : status] ?? []);
    const names = ["X-Request-Id", ...own];
    response.headers = Object.fromEntries(names.map((name) => [name, { $ref: `#/components/headers/${name}` }]));
    if (response.description === "Default Response") response.description = "The answer";
  }
}
