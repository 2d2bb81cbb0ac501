import { expect, test } from "vitest";
import { useServer } from "../support/server.js";

const server = useServer({ threads: 1, apiKeys: ["a-secret-key"] });

test("the page and all that it names are served without a key, under a strict policy", async () => {
  const { headers, body } = await server.app.inject("/");
  expect(headers["content-type"]).toBe("text/html; charset=utf-8");
  expect(headers["content-security-policy"]).toMatch(/^default-src 'none'; (?!.*unsafe)/);
  const files = [...body.matchAll(/<(?:link|script|img)[^>]*(?:href|src)="(.*?)"/g)].map(([, url]) => url);
  expect(files).toContain("web/main.js");
  for (const file of files) expect((await server.app.inject(`/${file}`)).statusCode, file).toBe(200);
});

test.each(["missing.js", "..%2Fmain.js", "editor", "constructor", ""])("/web/%s is not found", async (name) => {
  expect((await server.app.inject(`/web/${name}`)).json()).toMatchObject({ status: 404 });
});
