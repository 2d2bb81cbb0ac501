import { readdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, extname, join, sep } from "node:path";
import type { FastifyReply } from "fastify";
import type { App } from "../service.js";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};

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

/** The files of the page by name. Only these are served, so no part of a URL reaches the file system. */
async function listFiles(): Promise<Map<string, string>> {
  const { resolve } = createRequire(import.meta.url);
  // From the package's root, since this module runs from src in tests and from dist otherwise.
  const built = join(dirname(resolve("#package")), "dist/src/web");
  const names = (await readdir(built, { recursive: true })).filter((name) => extname(name) in TYPES);
  return new Map([
    ...names.map((name): [string, string] => [name.replaceAll(sep, "/"), join(built, name)]),
    ["uplot.js", resolve("uplot/dist/uPlot.iife.min.js")],
    ["uplot.css", resolve("uplot/dist/uPlot.min.css")],
  ]);
}

/** The workbench. It needs no API key itself: it asks for one when the API does. */
export function workbenchRoutes(app: App): void {
  let files: Map<string, string> | undefined;

  async function send(name: string, reply: FastifyReply): Promise<unknown> {
    files ??= await listFiles();
    const file = files.get(name);
    if (!file) return reply.callNotFound();
    return reply
      .type(`${TYPES[extname(name)]}; charset=utf-8`)
      .headers({ "content-security-policy": POLICY, "x-content-type-options": "nosniff", "cache-control": "no-cache" })
      .send(await readFile(file));
  }

  const options = { logLevel: "warn", schema: { hide: true } } as const;
  app.get("/", options, (_, reply) => send("index.html", reply));
  app.get<{ Params: { "*": string } }>("/web/*", options, ({ params }, reply) => send(params["*"], reply));
}
