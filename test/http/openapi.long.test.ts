import { expect, test } from "vitest";
import { useServer } from "../support/server.js";

const server = useServer();
const fetchDocument = async () => (await server.app.inject("/openapi.json")).json();

test("every example runs as it stands, without a warning", async () => {
  let ran = 0;
  for (const [url, { post }] of Object.entries((await fetchDocument()).paths)) {
    for (const [type, { examples = {} }] of Object.entries(post?.requestBody?.content ?? {})) {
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
