import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { startApi, until } from "../support/processes.js";
import { CALL, CRUDE, marketOf } from "../support/requests.js";

// Clients that are slow, silent or wrong, over raw sockets on loopback.

const SMALL = { product: CALL, market: marketOf() };
/** It is sent back as JSON with its headings on every row: 30 MB, which is more than a socket's buffers take. */
const BLOTTER = [
  ["type,right,strike,expiry,spot,rate,volatility", ...Array.from({ length: 120 }, (_, i) => `${"n".repeat(250)}${i}`)],
  ...Array(1000).fill(["vanilla,call,none,1,100,0.05,0.2", ...Array(120).fill("x")]),
].join("\n");

const headOf = (path, length, type = "application/json", accept = "application/json") =>
  `POST ${path} HTTP/1.1\r\nHost: test\r\nContent-Type: ${type}\r\nAccept: ${accept}\r\nContent-Length: ${length}\r\n\r\n`;

/** Sends text, and reads nothing until `answer` is called. That gives all that comes before the connection closes. */
function send({ url }, text) {
  const socket = connect(new URL(url).port, "127.0.0.1").on("error", () => {});
  const closed = new Promise((resolve) => socket.on("close", resolve));
  onTestFinished(() => socket.destroy());
  socket.write(text);
  const answer = async () => {
    const chunks = [];
    socket.on("data", (chunk) => chunks.push(chunk));
    await closed;
    return Buffer.concat(chunks).toString();
  };
  return { socket, answer };
}

const askForBlotter = (api) => send(api, headOf("/v1/blotter", BLOTTER.length, "text/csv") + BLOTTER);

function expectProblem(text, status) {
  const [head, body] = text.split("\r\n\r\n");
  const { requestId, ...problem } = JSON.parse(body);
  expect(head).toMatch(new RegExp(`^HTTP/1.1 ${status} .*content-type: application/problem\\+json`, "s"));
  expect(head).toContain(`x-request-id: ${requestId}`);
  expect(problem).toMatchObject({ status, title: expect.any(String), detail: expect.any(String) });
  return requestId;
}

test("what never reaches a route is answered with problem details too, and logged", async () => {
  const api = await startApi({ UPLOAD_MS: "2000" });
  const cases = [
    [408, "GET /health HTTP/1.1\r\nHost"],
    [408, `${headOf("/v1/price", 100)}{`],
    [431, `GET /health HTTP/1.1\r\nHost: test\r\nCookie: ${"x".repeat(20_000)}\r\n\r\n`],
    [400, "Hello\r\n\r\n"],
    [400, "GET /v1/jobs/1 HTTP/1.1\r\nConnection: close\r\n\r\n"],
    [400, "GET /%zz HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n"],
    [400, `${headOf("/v1/price", 0).replace("Content-Length: 0", "Transfer-Encoding: chunked")}nonsense\r\n`],
    [417, "GET /v1/jobs/1 HTTP/1.1\r\nHost: test\r\nExpect: more\r\nConnection: close\r\n\r\n"],
  ];
  const answers = await Promise.all(cases.map(([, text]) => send(api, text).answer()));
  for (const [at, [status]] of cases.entries())
    await api.says(new RegExp(`"reqId":"${expectProblem(answers[at], status)}".*"status":${status}`));

  const operations = Object.values((await api.send("GET", "/openapi.json")).body.paths).flatMap(Object.values);
  const documented = {
    headers: { "X-Request-Id": expect.anything() },
    content: { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } },
  };
  expect(operations.map(({ responses }) => responses)).toMatchObject(
    operations.map(() => ({ 408: documented, 431: documented })),
  );
});

test("unfinished uploads of any type are bounded, make way for others, and are logged when their clients go", async () => {
  const api = await startApi({ MAX_BUFFERED_BYTES: "2000000" });
  const body = " ".repeat(1e6);
  const uploads = Array.from({ length: 20 }, (_, i) =>
    send(api, (i % 2 ? headOf("/v1/price", 2e6) : headOf("/v1/blotter", 2e6, "text/csv")) + body),
  );
  await api.says(/("status":503.*){16}/s);
  expect(await api.metric("croupier_upload_bytes")).toBeLessThan(4.3e6);
  expect((await api.send("POST", "/v1/price", SMALL)).status).toBe(200);
  const options = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(SMALL) + body,
  };
  await until(() =>
    fetch(`${api.url}/v1/price`, options).then(
      ({ ok }) => ok,
      () => false,
    ),
  );

  for (const { socket } of uploads) socket.destroy();
  await api.says(/"status":499/);
  await until(async () => (await api.metric("croupier_upload_bytes")) === 0);
});

test("unread answers are bounded, and the oldest are cut off", async () => {
  const api = await startApi({ MAX_BUFFERED_BYTES: "1000000" });
  const oldest = askForBlotter(api);
  await once(oldest.socket, "readable");
  const each = await api.metric("croupier_answer_bytes");
  const others = [askForBlotter(api), askForBlotter(api), askForBlotter(api)];
  await Promise.all(others.map(({ socket }) => once(socket, "readable")));
  expect(await api.metric("croupier_answer_bytes")).toBeLessThanOrEqual(2 * each);
  await until(async () => (await api.send("POST", "/v1/price", SMALL)).status === 200 && /cut off/.test(api.output));
  expect(await oldest.answer()).not.toMatch(/\]\}\r\n0\r\n\r\n$/);
  for (const { socket } of others) socket.destroy();
  await until(async () => (await api.metric("croupier_answer_bytes")) === 0);
});

test("SIGTERM waits for answers that are being read slowly, and not for an unfinished upload", async () => {
  const api = await startApi({ SHUTDOWN_MS: "100000" });
  // 200 answers of 100 kB each, asked for at once and written whole.
  const whole = send(api, "GET /openapi.json HTTP/1.1\r\nHost: test\r\n\r\n".repeat(200));
  const [streamed, upload] = [askForBlotter(api), send(api, `${headOf("/v1/price", 100)}{`)];
  await Promise.all([once(whole.socket, "readable"), once(streamed.socket, "readable")]);
  api.signal("SIGTERM");
  expectProblem(await upload.answer(), 503);
  // A server that did not wait would be gone long before this many answers.
  for (let looks = 0; looks < 20; looks++) expect(await api.metric("croupier_answer_bytes")).toBeGreaterThan(1e6);
  const [first, second] = await Promise.all([whole.answer(), streamed.answer()]);
  expect([first.match(/HTTP\/1.1 200/g).length, first.at(-1)]).toEqual([200, "}"]);
  expect(second.slice(-9)).toBe("]}\r\n0\r\n\r\n");
  expect(await api.exited).toBe(0);
});

test("an answer that is never read holds up SIGTERM only until the deadline", async () => {
  const api = await startApi({ SHUTDOWN_MS: "100" });
  await once(askForBlotter(api).socket, "readable");
  expect(await api.stop()).toBe(0);
});

test("a client that hangs up on an event stream is logged", async () => {
  const api = await startApi();
  const product = { ...CALL, type: "asian", fixings: 252 };
  const body = JSON.stringify({ ...SMALL, product, simulation: { ...CRUDE, paths: 7e7 } });
  const { socket } = send(api, headOf("/v1/price", body.length, "application/json", "text/event-stream") + body);
  await once(socket, "readable");
  expect(String(socket.read())).toMatch(/^HTTP\/1.1 200 .*text\/event-stream/s);
  socket.destroy();
  await api.says(/"route":"\/v1\/price","status":499/);
});
