// Preloaded into a server's process to leave out its warm-up, which is half of its start and changes no answer.
import { isMainThread } from "node:worker_threads";

// Threads preload it too, and would import Piscina before it has their data.
if (isMainThread) {
  const { Pool } = await import("../../dist/src/pool/pool.js");
  Pool.prototype.warmUp = async () => {};
}
