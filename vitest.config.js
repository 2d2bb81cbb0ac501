import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** Long statistical runs, faults among several processes, and the browser. */
const LONG = ["test/**/*.long.test.ts"];

export default defineConfig({
  test: {
    testTimeout: 300_000,
    hookTimeout: 120_000,
    maxConcurrency: 4,
    // Files share the modules of their process, and with them one running server.
    isolate: false,
    restoreMocks: true,
    // Each prices on two threads, and many tests wait.
    maxWorkers: Math.min(Math.max(2, availableParallelism() >> 1), 6),
    projects: [
      { extends: true, test: { name: "quick", include: ["test/**/*.test.ts"], exclude: LONG } },
      { extends: true, test: { name: "long", include: LONG } },
    ],
  },
});
