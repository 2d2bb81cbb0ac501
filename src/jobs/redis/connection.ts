import { once } from "node:events";
import { isIP } from "node:net";
import { Redis, type RedisOptions } from "ioredis";
import { LRUCache } from "lru-cache";
import { Unavailable } from "../../schema/problem.js";
import { BadSetting } from "../../schema/settings.js";
import type { Log } from "../jobs.js";
import { ADMITTED, HEADROOM, journalKey, PREFIX } from "./keys.js";
import { RETRY_MS } from "./retry.js";

/** Silent for this long, Redis counts as down. */
const ANSWER_MS = 2000;

/** A command is answered or fails soon. None waits for Redis to come back, and none is sent twice. */
const FAIL_FAST: RedisOptions = {
  connectTimeout: ANSWER_MS,
  commandTimeout: ANSWER_MS,
  socketTimeout: ANSWER_MS,
  enableOfflineQueue: false,
  maxRetriesPerRequest: 0,
  autoResendUnfulfilledCommands: false,
  retryStrategy: () => RETRY_MS,
  // After a failover the address leads to the new primary, while open connections stay with the old.
  reconnectOnError: ({ message }) => /READONLY|MASTERDOWN/.test(message),
  // This check and BullMQ's of the version need INFO, which a restricted user may not send.
  enableReadyCheck: false,
};

const isFull = (error: unknown): boolean => /\bOOM command/.test(String(error));
const isBadDatabase = (error: Error): boolean =>
  error.name === "ReplyError" && (error as { command?: { name: string } }).command?.name === "select";

/** A connection to Redis that keeps trying to stay up. */
export class Connection {
  readonly redis: Redis;
  /** What was logged in the last 30 s, which is not logged again. */
  private readonly logged = new LRUCache<string, true>({ max: 100, ttl: 30_000 });

  constructor(
    url: string,
    private readonly log: Log,
  ) {
    const { protocol, hostname } = new URL(url);
    // Node sends no server name unless it is given one, and an address may not be one.
    const servername = isIP(hostname.replace(/[[\]]/g, "")) ? undefined : hostname;
    this.redis = new Redis(url, { ...FAIL_FAST, tls: protocol === "rediss:" ? { servername } : undefined })
      .on("error", this.report)
      // Left alone, ioredis would carry on in database 0.
      .on("error", (error) => isBadDatabase(error) && this.redis.disconnect(true))
      .on("ready", () => this.redis.stream.writable && log.info("connected to Redis"));
  }

  /** For BullMQ's queues and workers, which share this connection and copy it to block on. */
  get forBullMq() {
    return { connection: this.redis, prefix: PREFIX, skipVersionCheck: true, skipWaitingForReady: true };
  }

  /** Logs only the message: the error itself holds the failed command, which may be the one with the password. */
  readonly report = ({ message }: Error): void => {
    if (this.logged.has(message)) return;
    this.logged.set(message, true);
    this.log.warn({ reason: message }, "Redis failed");
  };

  /** Waits for the first attempt to connect. Redis need not be there yet, but if it is, so must the database be. */
  async firstAttempt(): Promise<void> {
    await once(this.redis, "ready", { signal: AbortSignal.timeout(ANSWER_MS) }).catch((error: Error) => {
      if (!isBadDatabase(error)) return;
      this.redis.disconnect();
      throw new BadSetting(`REDIS_URL must be that of a database that Redis has. It answered: ${error.message}`);
    });
  }

  /** Runs commands, and once more without the journals if Redis is full. Any failure is `Unavailable`. */
  async ask<Reply>(commands: (redis: Redis) => Promise<Reply>): Promise<Reply> {
    try {
      return await commands(this.redis).catch(async (error) => {
        if (!isFull(error) || (await this.shedJournals()) === 0) throw error;
        return commands(this.redis);
      });
    } catch (error) {
      this.report(error as Error);
      const state = isFull(error) ? "full" : "not available";
      throw new Unavailable(`Redis, which keeps the jobs, is ${state}. Try again shortly.`);
    }
  }

  run<Reply>(script: string, keys: string[], ...args: (string | number | Buffer)[]): Promise<Reply> {
    return this.ask((redis) => redis.eval(script, keys.length, ...keys, ...args) as Promise<Reply>);
  }

  private async shedJournals(): Promise<number> {
    await this.redis.del(HEADROOM);
    const journals = (await this.redis.hkeys(ADMITTED)).map(journalKey);
    const shed = journals.length && (await this.redis.del(journals));
    if (shed > 0) this.log.warn({ journals: shed }, "Redis is full, so journals were shed");
    return shed;
  }
}
