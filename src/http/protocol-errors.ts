import { randomUUID } from "node:crypto";
import { maxHeaderSize } from "node:http";
import type { Socket } from "node:net";
import type { ConnectionError, FastifyBaseLogger, FastifyRequest } from "fastify";
import { problem } from "../schema/problem.js";
import { refuseUpload, type Traffic } from "./traffic.js";

// What Node would answer by itself, with no body or a plain one, is answered here as problem details.

/** Closing at once on a client that is still sending would reset the connection, and lose the answer. */
const LINGER_MS = 1000;

const refusal = (statusCode: number, message: string) => Object.assign(new Error(message), { statusCode });

function refusalOf(code: string, uploadMs: number): ReturnType<typeof refusal> {
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") return refusal(408, `The request did not arrive within ${uploadMs} ms.`);
  if (code === "HPE_HEADER_OVERFLOW")
    return refusal(431, `The URL and headers are over the limit of ${maxHeaderSize} bytes.`);
  return refusal(400, "The request is not valid HTTP/1.1.");
}

export function headerError({ headers, raw }: FastifyRequest): Error | undefined {
  if (raw.httpVersion === "1.1" && headers.host === undefined) return refusal(400, "Send a Host header.");
  if (headers.expect && !/100-continue/i.test(headers.expect)) return refusal(417, "Expect may only be 100-continue.");
  return undefined;
}

/** For a request that is too slow or cannot be parsed. If its headers have not been read, no route knows of it. */
export function answerClientError(
  { code }: ConnectionError,
  socket: Socket,
  { traffic, log, uploadMs }: { traffic: Traffic; log: FastifyBaseLogger; uploadMs: number },
): void {
  const hasHungUp = code === "HPE_INVALID_EOF_STATE" || !/^(HPE_|ERR_HTTP_REQUEST_TIMEOUT)/.test(code);
  if (!hasHungUp && !socket.writable) return;
  const [error, [reply]] = [refusalOf(code, uploadMs), traffic.on(socket)];
  if (hasHungUp || reply?.request.raw.complete) socket.destroy();
  else if (reply) refuseUpload(reply, error);
  else {
    const details = { ...problem(error.statusCode, error.message), requestId: randomUUID() };
    const body = JSON.stringify(details);
    const head = [
      `HTTP/1.1 ${details.status} ${details.title}`,
      "content-type: application/problem+json; charset=utf-8",
      `content-length: ${Buffer.byteLength(body)}`,
      `x-request-id: ${details.requestId}`,
      "connection: close",
    ];
    socket.end([...head, "", body].join("\r\n"));
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
    traffic.record(log.child({ reqId: details.requestId }), { method: "unknown", status: details.status, ms: 0 });
  }
}
