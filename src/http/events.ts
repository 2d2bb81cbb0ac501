import type { OutgoingHttpHeaders } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../pricing/runner.js";
import { describeError } from "./problems.js";
import type { Traffic } from "./traffic.js";

/** A stream is never silent for longer than this, since a proxy may take silence for a fault. */
const KEEP_ALIVE_MS = 5000;

export const wantsEvents = (request: FastifyRequest): boolean =>
  /text\/event-stream/i.test(request.headers.accept ?? "");

/** Answers with server-sent events: `progress` as the work goes, then one `result` or `error`. */
export async function streamEvents(
  reply: FastifyReply,
  traffic: Traffic,
  context: Context,
  work: (context: Context) => Promise<unknown>,
): Promise<void> {
  const { raw } = reply.hijack();
  const eventOf = (name: string, data: unknown): string => `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
  // A client that reads slowly misses these instead of piling them up here.
  const offer = (text: string): void => {
    keepAlive.refresh();
    if (!raw.writableNeedDrain) raw.write(text);
  };
  const keepAlive = setInterval(() => offer(": working\n\n"), KEEP_ALIVE_MS);
  raw.writeHead(200, {
    ...(reply.getHeaders() as OutgoingHttpHeaders),
    "content-type": "text/event-stream",
    "cache-control": "no-store",
    // Asks nginx not to hold the events back.
    "x-accel-buffering": "no",
  });
  raw.flushHeaders();
  try {
    const answer = await work({ ...context, onProgress: (progress) => offer(eventOf("progress", progress)) });
    raw.end(traffic.hold(reply, eventOf("result", answer)));
  } catch (error) {
    raw.end(eventOf("error", describeError(error, reply.request)));
  }
  clearInterval(keepAlive);
}
