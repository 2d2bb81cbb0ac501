import type { OutgoingHttpHeaders } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../pricing/runner.js";
import { describeError } from "./problems.js";

export const wantsEvents = (request: FastifyRequest): boolean =>
  /text\/event-stream/i.test(request.headers.accept ?? "");

/** Answers with server-sent events: `progress` as the work goes, then one `result` or `error`. */
export async function streamEvents(
  reply: FastifyReply,
  context: Context,
  work: (context: Context) => Promise<unknown>,
): Promise<void> {
  const { raw } = reply.hijack();
  const send = (event: string, data: unknown): void =>
    void raw.write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
  raw.writeHead(200, {
    ...(reply.getHeaders() as OutgoingHttpHeaders),
    "content-type": "text/event-stream",
    "cache-control": "no-store",
    // Asks nginx not to hold the events back.
    "x-accel-buffering": "no",
  });
  raw.flushHeaders();
  try {
    // A client that reads slowly misses progress instead of piling it up here.
    send(
      "result",
      await work({ ...context, onProgress: (progress) => raw.writableNeedDrain || send("progress", progress) }),
    );
  } catch (error) {
    send("error", describeError(error, reply.request));
  }
  raw.end();
}
