import { afterAll, beforeAll, vi } from "vitest";
import { buildServer } from "../../src/index.js";
import { Pool } from "../../src/pool/pool.js";

/** Time limits have tests of their own, and must not cut the others short on a slow machine. */
const start = (settings) => buildServer({ threads: 2, logLevel: "silent", timeLimitMs: 600_000, ...settings });

/** A server for a few requests has no use for the hundreds of a warm-up. */
function startCold(settings) {
  const warmUp = vi.spyOn(Pool.prototype, "warmUp").mockResolvedValue();
  return start(settings).finally(() => warmUp.mockRestore());
}

/** The files of a test process share their modules, and so this server. It ends with the process. */
let shared: ReturnType<typeof start> | undefined;

/**
 * A server reached through `inject`. Starting one takes longer than most files' tests, so without settings it is the
 * shared one, which must not be made to listen. With settings, even empty ones, it is the file's or the suite's own.
 */
export function useServer(settings = undefined) {
  const server = {
    app: undefined,
    post: (route, body, headers = {}) => server.app.inject({ method: "POST", url: `/v1/${route}`, body, headers }),
    /** The answer to a request that must succeed. */
    async ask(route, body) {
      const response = await server.post(route, body);
      if (response.statusCode >= 300) throw new Error(`${response.statusCode} ${response.body}`);
      return response.json();
    },
    price: (body) => server.ask("price", body),
  };
  beforeAll(async () => {
    if (!settings) shared ??= start({});
    server.app = await (settings ? startCold(settings) : shared);
  });
  if (settings) afterAll(() => server.app.close());
  return server;
}
