import { expect, test } from "vitest";
import { useServer } from "../support/server.js";

const server = useServer();
const fetchDocument = async () => (await server.app.inject("/openapi.json")).json();

test("the copy in openapi/ is current (npm run openapi writes it)", async () => {
  await expect(`${JSON.stringify(await fetchDocument(), null, 2)}\n`).toMatchFileSnapshot("../../openapi/openapi.json");
});

test("every reference resolves and every field is described", async () => {
  const document = await fetchDocument();
  const target = (reference) => document.components.schemas[reference.split("/").at(-1)];
  const faults = [];
  let fields = 0;
  const visit = (part, path) => {
    if (typeof part !== "object" || part === null || path.endsWith(".examples")) return;
    if (part.$ref && !target(part.$ref)) faults.push(path);
    for (const [name, field] of Object.entries(part.properties ?? {})) {
      fields++;
      if (!field.description && !(field.$ref && target(field.$ref)?.description)) faults.push(`${path}.${name}`);
    }
    for (const [key, child] of Object.entries(part)) visit(child, `${path}.${key}`);
  };
  visit(document, "");
  expect(document.openapi).toBe("3.1.0");
  expect(fields).toBeGreaterThan(150);
  expect(faults).toEqual([]);
});

test("every example runs as it stands, without a warning", async () => {
  let ran = 0;
  for (const [url, { post }] of Object.entries((await fetchDocument()).paths)) {
    for (const [type, { examples }] of Object.entries(post?.requestBody?.content ?? {})) {
      for (const [name, { value }] of Object.entries(examples)) {
        const response = await server.app.inject({
          method: "POST",
          url,
          body: value,
          headers: { "content-type": type },
        });
        expect(response.statusCode, `${url} ${name}: ${response.body}`).toBeLessThan(300);
        expect(response.body, `${url} ${name}`).not.toMatch(/unreliable-error|not-converged|\bnull\b/);
        ran++;
      }
    }
  }
  expect(ran).toBeGreaterThan(15);
});
