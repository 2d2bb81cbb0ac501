import { setImmediate } from "node:timers/promises";

const TURN_MS = 5;

/** Awaited in long loops. It lets other requests in once the loop has had its turn, and throws if the work is off. */
export interface Pause {
  (): Promise<void>;
  readonly signal: AbortSignal;
}

export function timeSlicer(signal: AbortSignal): Pause {
  let since = performance.now();
  const pause = async (): Promise<void> => {
    if (performance.now() - since >= TURN_MS) {
      await setImmediate();
      since = performance.now();
    }
    signal.throwIfAborted();
  };
  return Object.assign(pause, { signal });
}
