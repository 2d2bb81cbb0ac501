import { setTimeout as sleep } from "node:timers/promises";
import { Unavailable } from "../../schema/problem.js";

export const RETRY_MS = 250;

export function ignoreOutage(error: unknown): undefined {
  if (!(error instanceof Unavailable)) throw error;
}

/** Runs `action` until Redis is there to answer it. When the signal aborts, it rejects with the reason. */
export async function retry<Reply>(signal: AbortSignal, action: () => Promise<Reply>): Promise<Reply> {
  for (; ; await sleep(RETRY_MS)) {
    signal.throwIfAborted();
    try {
      return await action();
    } catch (error) {
      ignoreOutage(error);
    }
  }
}

/** Runs `action` again and again, with a pause between, whether or not Redis is there, until the signal aborts. */
export async function repeat(pauseMs: number, signal: AbortSignal, action: () => Promise<unknown>): Promise<void> {
  while (!signal.aborted) {
    await action().catch(ignoreOutage);
    await sleep(pauseMs, undefined, { signal }).catch(() => {});
  }
}
