import { describe, expect, test } from "vitest";
import { CALL, marketOf } from "../support/requests.js";
import { useServer } from "../support/server.js";

const server = useServer();
const fetchDocument = async () => (await server.app.inject("/openapi.json")).json();

test("the copy in openapi/ is current (npm run openapi writes it)", async () => {
  await expect(`${JSON.stringify(await fetchDocument(), null, 2)}\n`).toMatchFileSnapshot("../../openapi/openapi.json");
});

test("every reference resolves and every field is described", async () => {
  const document = await fetchDocument();
  const target = (reference) =>
    reference
      .split("/")
      .slice(1)
      .reduce((part, key) => part?.[key], document);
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

test("no field of a request has a default, which generated clients would demand", async () => {
  const { schemas } = (await fetchDocument()).components;
  expect(JSON.stringify(schemas)).not.toContain('"default":');
  expect(schemas.Simulation.properties.confidence.description).toContain("Default: `0.95`.");
});

describe("the document has the status, type and headers of", () => {
  const keyed = useServer({ threads: 1, apiKeys: ["key"], maxBodyBytes: 2048 });
  const OF_HTTP = ["content-type", "content-length", "date", "connection", "transfer-encoding", "keep-alive"];
  const request = { product: CALL, market: marketOf(), simulation: { paths: 256 } };
  const job = { kind: "price", request };
  const csv = { "content-type": "text/csv" };
  const blotter = "right,strike,expiry,spot,volatility,rate\ncall,100,1,100,0.2,0.05";

  async function expectDocumented(status, method, path, body, headers = {}, url = path) {
    const response = await keyed.app.inject({
      method,
      url,
      body,
      headers: { authorization: "Bearer key", ...headers },
    });
    expect(response.statusCode).toBe(status);
    const documented = (await fetchDocument()).paths[path][method].responses[status];
    expect(Object.keys(documented.content)).toContain(response.headers["content-type"].split(";")[0]);
    expect([...OF_HTTP, ...Object.keys(documented.headers).map((name) => name.toLowerCase())]).toEqual(
      expect.arrayContaining(Object.keys(response.headers)),
    );
    return response;
  }

  test.each([
    [200, "post", "/v1/price", request],
    [200, "post", "/v1/price", request, { accept: "text/event-stream" }],
    [200, "post", "/v1/blotter", blotter, csv],
    [200, "get", "/metrics"],
    [200, "get", "/ready"],
    [400, "post", "/v1/paths", {}],
    [400, "get", "/v1/jobs/{id}", undefined, {}, "/v1/jobs/%zz"],
    [401, "post", "/v1/compare", request, { authorization: "" }],
    [404, "get", "/v1/jobs/{id}", undefined, {}, "/v1/jobs/none"],
    [413, "post", "/v1/blotter", blotter.repeat(100), csv],
    [414, "get", "/v1/jobs/{id}", undefined, {}, `/v1/jobs/${"x".repeat(200)}`],
    [415, "post", "/v1/portfolio", blotter, csv],
    [415, "delete", "/v1/jobs/{id}", blotter, csv, "/v1/jobs/none"],
    [422, "post", "/v1/price", { ...request, simulation: { steps: 1e9 } }],
  ])("a %i to %s %s", (...call) => expectDocumented(...call));

  test("a job, from its start to its end", async () => {
    const { location } = (await expectDocumented(202, "post", "/v1/jobs", job)).headers;
    for (const method of ["get", "delete"])
      await expectDocumented(200, method, "/v1/jobs/{id}", undefined, {}, location);
  });
});
