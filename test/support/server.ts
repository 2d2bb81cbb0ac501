import { afterAll, beforeAll } from "vitest";
import { buildServer } from "../../src/index.js";

/** A server for one test file, reached through `inject`. */
export function useServer(settings = {}) {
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
    server.app = await buildServer({ threads: 2, logLevel: "silent", ...settings });
  });
  afterAll(() => server.app.close());
  return server;
}
