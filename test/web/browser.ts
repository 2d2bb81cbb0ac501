import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { FastifyInstance } from "fastify";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect } from "vitest";
import { buildServer } from "../../src/index.js";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
  .find(existsSync);

/** Patience for a loaded machine. Nothing waits this long when all is well. */
export const PATIENCE = { timeout: 60_000 };

/** A suite that needs Chromium. Without it the suite is left out, or fails under REQUIRE_ALL_TESTS=1. */
export function describeInBrowser(name, settings, suite) {
  if (!executablePath) {
    if (process.env.REQUIRE_ALL_TESTS === "1") throw new Error(`The tests of ${name} need chromium on PATH.`);
    process.stderr.write(`Left out the tests of ${name}: chromium is not on PATH.\n`);
  }
  describe.runIf(executablePath)(name, () => suite(useBrowser(settings)));
}

/** Opens pages of a listening server. A script error, a breach of policy or a request elsewhere fails the test. */
function useBrowser(settings) {
  let app: FastifyInstance;
  let browser: Browser;
  // One page serves all tests, since a new one takes longer to open than most take to run.
  let page: Page;
  let faults = [];
  beforeAll(async () => {
    app = await buildServer({ threads: 1, logLevel: "silent", ...settings });
    const origin = await app.listen({ host: "127.0.0.1", port: 0 });
    browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
    page = await browser.newPage({ baseURL: origin, permissions: ["clipboard-read", "clipboard-write"] });
    page.setDefaultTimeout(PATIENCE.timeout);
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (line) => /Content Security Policy/i.test(line.text()) && faults.push(line.text()));
    await page.context().route(
      (url) => url.origin !== origin,
      (route) => {
        faults.push(`Asked for ${route.request().url()}`);
        return route.abort();
      },
    );
  });
  afterEach(async () => {
    await page.unrouteAll({ behavior: "ignoreErrors" });
    await page.context().setOffline(false);
    await page.emulateMedia({ colorScheme: "light" });
    await page.evaluate(() => [localStorage.clear(), sessionStorage.clear()]);
    const found = faults;
    faults = [];
    expect(found).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    await app?.close();
  });

  return async (path, { viewport = { width: 1100, height: 800 } } = {}) => {
    await page.setViewportSize(viewport);
    await page.goto(path);
    return page;
  };
}
