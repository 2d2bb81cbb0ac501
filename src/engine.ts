import { usableCpus } from "./pool/cpus.js";
import { Pool } from "./pool/pool.js";
import type { Context } from "./pricing/runner.js";
import { limitsOf, type Settings } from "./schema/settings.js";

/** Threads and limits without a server, for the library and the command. */
export interface Engine {
  contextOf(call?: Partial<Pick<Context, "signal" | "onProgress">>): Context;
  close(): Promise<void>;
}

export function startEngine(settings: Settings): Engine {
  const pool = new Pool({ threads: settings.threads ?? usableCpus(), kernels: settings.kernels });
  return {
    contextOf: ({ signal = new AbortController().signal, onProgress } = {}) => ({
      runner: pool.client(),
      limits: limitsOf(settings),
      signal,
      onProgress,
    }),
    close: () => pool.close(),
  };
}
