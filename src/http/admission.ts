import type { FastifyReply } from "fastify";
import type { Pool } from "../pool/pool.js";
import type { Context } from "../pricing/runner.js";
import type { Limits } from "../schema/limits.js";
import { Unavailable } from "../schema/problem.js";

/** Lets a bounded number of requests use the pool, and stops the work of any whose client has gone. */
export class Admission {
  private readonly active = new Set<AbortController>();
  private drained?: () => void;

  constructor(
    private readonly pool: Pool,
    private readonly limits: Limits,
    private readonly most: number,
  ) {}

  get count(): number {
    return this.active.size;
  }

  get isDraining(): boolean {
    return this.drained !== undefined;
  }

  requireRoom(): void {
    if (this.isDraining) throw new Unavailable("The server is shutting down. Try again.");
    if (this.active.size >= this.most)
      throw new Unavailable(`The server is at its limit of ${this.most} requests. Try again shortly.`);
  }

  /** Runs `work` for a request, if there is room. */
  async admit<Result>(reply: FastifyReply, work: (context: Context) => Promise<Result>): Promise<Result> {
    this.requireRoom();
    const controller = new AbortController();
    const hangUp = (): void => controller.abort(new Unavailable("The client hung up."));
    this.active.add(controller);
    reply.raw.once("close", hangUp);
    if (reply.raw.destroyed) hangUp();
    try {
      return await work({ runner: this.pool.client(), limits: this.limits, signal: controller.signal });
    } finally {
      reply.raw.off("close", hangUp);
      this.active.delete(controller);
      if (this.active.size === 0) this.drained?.();
    }
  }

  /** Admits no more, and waits for what is running. Whatever outlasts the deadline is answered with a 503. */
  async drain(deadlineMs: number): Promise<void> {
    const timer = setTimeout(() => {
      for (const controller of this.active) controller.abort(new Unavailable("The server shut down first. Try again."));
    }, deadlineMs);
    await new Promise<void>((resolve) => {
      this.drained = resolve;
      if (this.active.size === 0) resolve();
    });
    clearTimeout(timer);
  }
}
