import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { FastifyReply } from "fastify";
import type { App } from "../service.js";

/** The files of the page, with their types. Only these are served, so no part of a URL reaches the file system. */
const FILES = new Map([
  ["index.html", "text/html"],
  ["style.css", "text/css"],
  ["swagger.css", "text/css"],
  ["main.js", "text/javascript"],
  ["icon.svg", "image/svg+xml"],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

async function send(name: string, reply: FastifyReply): Promise<unknown> {
  const type = FILES.get(name);
  if (!type) return reply.callNotFound();
  // From the package's root, since this module runs from src in tests and from dist otherwise.
  const root = dirname(createRequire(import.meta.url).resolve("#package"));
  return reply
    .type(`${type}; charset=utf-8`)
    .headers({ "content-security-policy": POLICY, "x-content-type-options": "nosniff", "cache-control": "no-cache" })
    .send(await readFile(join(root, "dist/src/web", name)));
}

/** The workbench. It needs no API key itself: it asks for one when the API does. */
export function workbenchRoutes(app: App): void {
  const options = { logLevel: "warn", schema: { hide: true } } as const;
  app.get("/", options, (_, reply) => send("index.html", reply));
  app.get<{ Params: { "*": string } }>("/web/*", options, ({ params }, reply) => send(params["*"], reply));
}
