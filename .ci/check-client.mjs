// Lints the OpenAPI document, then generates a client from it, compiles that strictly and runs it against the server.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildServer } from "../dist/src/index.js";

// Installed apart from the project, since openapi-typescript needs TypeScript 5.
const TOOLS = ["@redocly/cli@2.77.0", "openapi-typescript@7.13.0", "openapi-fetch@0.17.0", "typescript@5.9.3"];
const BLACK_SCHOLES = 10.450583572;

const USER_PROGRAM = `
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

export async function prices(baseUrl: string): Promise<number[]> {
  const client = createClient<paths>({ baseUrl });
  const product = { type: "vanilla", right: "call", strike: 100, expiry: 1 } as const;
  const market = { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] };

  const { data, error } = await client.POST("/v1/price", { body: { product, market } });
  if (error) throw new Error(error.detail);
  const book = await client.POST("/v1/portfolio", {
    body: { market, trades: [{ id: "a", product }], simulation: { paths: 65536 } },
  });
  const job = await client.POST("/v1/jobs", { body: { kind: "price", request: { product, market } } });
  const state = await client.GET("/v1/jobs/{id}", { params: { path: { id: job.data!.id } } });
  if (!state.data?.status) throw new Error("The job is unknown.");
  const blotter = await createClient<paths, "application/json">({ baseUrl }).POST("/v1/blotter", {
    params: { query: { rate: 0.05, greeks: ["delta", "vega"], columns: ["spot:Level"] } },
    headers: { accept: "application/json", "content-type": "text/csv" },
    body: "right,strike,expiry,Level,volatility\\ncall,100,1,100,0.2\\n",
    bodySerializer: (text) => text,
  });
  // @ts-expect-error The types must know that a request has a market.
  await client.POST("/v1/price", { body: { product } });
  // @ts-expect-error And that an Asian has fixings.
  await client.POST("/v1/price", { body: { product: { ...product, type: "asian" }, market } });
  return [data.price, book.data!.total.price, Number(blotter.data!.rows[0].price)];
}
`;

const folder = mkdtempSync(join(tmpdir(), "croupier-"));
const env = { ...process.env, REDOCLY_TELEMETRY: "off", REDOCLY_SUPPRESS_UPDATE_NOTICE: "true" };
const run = (command, ...args) => execFileSync(command, args, { cwd: folder, env, stdio: "inherit", timeout: 240_000 });
const tool = (name, ...args) => run(join(folder, "node_modules/.bin", name), ...args);

const server = await buildServer({ threads: 1, logLevel: "silent" });
try {
  copyFileSync(new URL("../openapi/openapi.json", import.meta.url), join(folder, "openapi.json"));
  writeFileSync(join(folder, "package.json"), '{ "type": "module", "private": true }');
  writeFileSync(join(folder, "user.ts"), USER_PROGRAM);
  run("npm", "install", "--no-audit", "--no-fund", "--prefer-offline", "--loglevel=error", ...TOOLS);
  tool("redocly", "lint", "--extends=recommended", "--format=stylish", "openapi.json");
  tool("openapi-typescript", "openapi.json", "--output", "api.ts");
  tool("tsc", "--strict", "--module", "nodenext", "--target", "es2022", "user.ts");

  const { prices } = await import(pathToFileURL(join(folder, "user.js")));
  for (const price of await prices(await server.listen({ host: "127.0.0.1", port: 0 })))
    assert.ok(Math.abs(price - BLACK_SCHOLES) < 0.01, `${price}`);
  console.log("The OpenAPI document has no errors, and a client generated from it works.");
} finally {
  await server.close();
  rmSync(folder, { recursive: true, force: true });
}
