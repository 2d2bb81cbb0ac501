import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyBaseLogger, FastifyReply } from "fastify";
import { Unavailable } from "../schema/problem.js";
import { ByteBudget, SMALL_BYTES } from "./byte-budget.js";
import type { Metrics } from "./metrics.js";
import { replyWithError } from "./problems.js";

/** nginx's status for a connection that closed before the answer was out. It is only ever logged. */
const HUNG_UP = 499;
/** An answer that is written as it is read holds what was parsed from its request: about this many times the bytes. */
const STREAM_WEIGHT = 16;

export interface Outcome {
  readonly method: string;
  readonly route?: string;
  readonly status: number;
  readonly ms: number;
}

interface Exchange {
  /** Bytes of the request's body so far. */
  received: number;
  end(status: number): void;
}

const noRoom = (what: string): Unavailable =>
  new Unavailable(`The server holds too many bytes of ${what}. Try again shortly.`);

/** Answers a request whose body is still coming. Closing the connection frees what has come. */
export function refuseUpload(reply: FastifyReply, error: unknown): void {
  reply.request.raw.pause();
  if (!reply.sent) replyWithError(error, reply.request, reply.header("connection", "close"));
}

/** Follows each request from its headers to the last byte of its answer: its log line, and the bytes that it holds. */
export class Traffic {
  private readonly open = new Map<FastifyReply, Exchange>();
  private readonly bySocket = new WeakMap<Socket, Set<FastifyReply>>();
  private readonly uploads: ByteBudget<FastifyReply>;
  private readonly answers: ByteBudget<FastifyReply>;

  constructor(
    private readonly metrics: Metrics,
    limit: number,
  ) {
    this.uploads = new ByteBudget(limit, (reply) => refuseUpload(reply, noRoom("unfinished uploads")));
    this.answers = new ByteBudget(limit, (reply) => {
      reply.log.warn("an unread answer was cut off to make room");
      reply.request.raw.socket.destroy();
    });
    metrics.gauge("croupier_upload_bytes", "Bytes held of bodies that are still arriving", () => this.uploads.bytes);
    metrics.gauge("croupier_answer_bytes", "Bytes held of answers not yet read", () => this.answers.bytes);
  }

  follow(reply: FastifyReply): void {
    const { request } = reply.header("x-request-id", reply.request.id);
    const [started, { socket }] = [performance.now(), request.raw];
    const siblings = this.on(socket).add(reply);
    const exchange: Exchange = {
      received: 0,
      end: (status) => {
        if (!this.open.delete(reply)) return;
        siblings.delete(reply);
        this.uploads.release(reply);
        this.answers.release(reply);
        const { method, routeOptions, log } = request;
        this.record(log, { method, route: routeOptions.url, status, ms: performance.now() - started });
      },
    };
    this.open.set(reply, exchange);
    reply.raw.once("finish", () => exchange.end(socket.destroyed ? HUNG_UP : reply.statusCode));
    reply.raw.once("close", () => exchange.end(HUNG_UP));
    // Unlike `on`, this leaves it to the body's parser, whichever that is, to start the flow.
    request.raw.prependListener("data", ({ length }: Buffer) => {
      exchange.received += length;
      if (!reply.sent && this.open.has(reply) && !this.uploads.add(reply, length))
        refuseUpload(reply, noRoom("unfinished uploads"));
    });
    request.raw.once("end", () => this.uploads.release(reply));
  }

  /** Counts a payload until the client has read it, and gives what to send. Throws `Unavailable` if there is no room. */
  hold(reply: FastifyReply, payload: unknown): unknown {
    const exchange = this.open.get(reply);
    if (!exchange) return payload;
    const isWhole = typeof payload === "string" || Buffer.isBuffer(payload);
    const bytes = isWhole ? Buffer.byteLength(payload) : STREAM_WEIGHT * exchange.received;
    // Parsed, it may be far larger than the answer.
    reply.request.body = undefined;
    if (!this.answers.add(reply, bytes)) throw noRoom("unread answers");
    // Node would keep long text and a copy, and the heap grows to several times what is kept in it.
    return typeof payload === "string" && bytes > SMALL_BYTES ? Buffer.from(payload) : payload;
  }

  /** Neither the URL nor any header, since a client may have put a key in it, or could make up labels. */
  record(log: FastifyBaseLogger, { method, route, status, ms }: Outcome): void {
    log.info({ method, route, status, ms: Math.round(ms * 100) / 100 }, status === HUNG_UP ? "hung up" : "answered");
    this.metrics.durations.observe({ method, route: route ?? "unknown", status }, ms / 1000);
  }

  /** The requests under way on a connection. Node tells only the first of them when it closes. */
  on(socket: Socket): Set<FastifyReply> {
    const known = this.bySocket.get(socket);
    if (known) return known;
    const replies = new Set<FastifyReply>();
    this.bySocket.set(socket, replies);
    socket.once("close", () => {
      for (const reply of replies) if (!reply.raw.socket) reply.raw.emit("close");
    });
    return replies;
  }

  /** Refuses unfinished uploads, and waits until all answers have been read, or `performance.now` passes the deadline. */
  async drain(deadline: number): Promise<void> {
    while (this.open.size > 0 && performance.now() < deadline) {
      for (const reply of this.open.keys()) {
        if (reply.request.raw.complete === false)
          refuseUpload(reply, new Unavailable("The server is shutting down. Try again."));
      }
      await sleep(10);
    }
  }
}
