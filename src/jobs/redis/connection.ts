import { once } from "node:events";
import { Redis, type RedisOptions } from "ioredis";
import { Unavailable } from "../../schema/problem.js";
import type { Log } from "../jobs.js";

/** Silent for this long, Redis counts as down. */
const ANSWER_MS = 2000;
const RECONNECT_MS = 250;
/** The same complaint is logged no more often than this. */
const QUIET_MS = 30_000;

export const PREFIX = "croupier";

export const RECONNECTING = { connectTimeout: ANSWER_MS, retryStrategy: () => RECONNECT_MS } satisfies RedisOptions;

/** A command is answered or fails soon. None waits for Redis to come back, and none is sent twice. */
export const IMPATIENT = {
  ...RECONNECTING,
  commandTimeout: ANSWER_MS,
  socketTimeout: ANSWER_MS,
  enableOfflineQueue: false,
  maxRetriesPerRequest: 0,
  autoResendUnfulfilledCommands: false,
} satisfies RedisOptions;

/** A connection to Redis that keeps trying to stay up. */
export class Connection {
  private readonly redis: Redis;
  private readonly complaints = new Set<string>();

  constructor(
    readonly url: string,
    private readonly log: Log,
  ) {
    this.redis = new Redis(url, IMPATIENT).on("error", this.complain).on("ready", () => log.info("connected to Redis"));
  }

  /** Logs only the message: the error itself holds the failed command, which may be the one with the password. */
  readonly complain = ({ message }: Error): void => {
    if (this.complaints.has(message)) return;
    this.complaints.add(message);
    setTimeout(() => this.complaints.delete(message), QUIET_MS).unref();
    this.log.warn({ reason: message }, "Redis failed");
  };

  /** Resolves when the first attempt to connect has succeeded or failed. */
  async tried(): Promise<void> {
    await once(this.redis, "ready", { signal: AbortSignal.timeout(ANSWER_MS) }).catch(() => {});
  }

  async ask<Reply>(command: (redis: Redis) => Promise<Reply>): Promise<Reply> {
    try {
      return await command(this.redis);
    } catch (error) {
      this.complain(error as Error);
      throw new Unavailable("Redis, which keeps the jobs, is not available. Try again shortly.");
    }
  }

  run<Reply>(script: string, ...args: (string | number | Buffer)[]): Promise<Reply> {
    return this.ask((redis) => redis.eval(script, 0, ...args) as Promise<Reply>);
  }

  close(): void {
    this.redis.disconnect();
  }
}
