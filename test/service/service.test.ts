import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { usableCpus } from "../../src/pool/cpus.js";
import { croupier, startApi, temporaryFolder, until } from "../support/processes.js";
import { CALL, CRUDE, marketOf, withoutTime } from "../support/requests.js";

// The executable itself, over real sockets on loopback.

const SMALL = { product: CALL, market: marketOf() };
const asian = (paths) => ({
  product: { ...CALL, type: "asian", fixings: 252 },
  market: marketOf(),
  simulation: { ...CRUDE, paths },
});
const ENDLESS = asian(7e7);

const post = ({ url }, body, { headers, ...options } = {}, path = "/v1/price") =>
  fetch(url + path, {
    method: "POST",
    body: JSON.stringify(body),
    headers: { "content-type": "application/json", ...headers },
    ...options,
  });

const untilActive = (api, count) => until(async () => (await api.metric("croupier_requests_active")) === count);

async function eventsOf(response) {
  const blocks = (await response.text())
    .trim()
    .split("\n\n")
    .filter((block) => !block.startsWith(":"));
  return blocks
    .map((block) => /^event: (\w+)\ndata: (.*)$/.exec(block))
    .map(([, name, data]) => ({ name, data: JSON.parse(data) }));
}

test("a small request passes long ones, admission is bounded, and hanging up frees the threads", async () => {
  const api = await startApi({ MAX_REQUESTS: "3" }, { warmsUp: true });
  const hangUp = new AbortController();
  const start = () => post(api, ENDLESS, { signal: hangUp.signal }).catch(() => "hung up");
  const long = [start(), start()];
  await untilActive(api, 2);
  expect((await post(api, SMALL)).status).toBe(200);

  long.push(start());
  await untilActive(api, 3);
  const refused = await post(api, SMALL);
  expect([refused.status, refused.headers.get("retry-after"), (await refused.json()).title]).toEqual([
    503,
    "1",
    "Service Unavailable",
  ]);
  expect((await api.send("GET", "/health")).status).toBe(200);

  hangUp.abort();
  expect(await Promise.all(long)).toEqual(["hung up", "hung up", "hung up"]);
  await untilActive(api, 0);
  await until(async () => (await api.metric("croupier_threads_busy")) === 0);
  expect(await api.metric("croupier_paths_total")).toBe(131_072);
  expect(
    await api.metric('croupier_request_duration_seconds_count{method="POST",route="/v1/price",status="499"}'),
  ).toBe(3);
  await api.says(/("status":499.*){3}/s);
});

test("events report progress and end in the plain answer, or in an error", async () => {
  const api = await startApi();
  const options = { headers: { accept: "text/event-stream" } };
  const events = await eventsOf(await post(api, asian(500_000), options));
  const result = events.pop();
  expect([result.name, withoutTime(result.data)]).toEqual([
    "result",
    withoutTime(await (await post(api, asian(500_000))).json()),
  ]);
  expect(events[0]).toMatchObject({
    name: "progress",
    data: { price: expect.any(Number), standardError: expect.any(Number) },
  });
  const paths = events.map(({ data }) => data.paths);
  expect(paths).toEqual([...new Set(paths)].sort((a, b) => a - b));
  expect(await eventsOf(await post(api, asian(1e15), options))).toMatchObject([
    { name: "error", data: { status: 422 } },
  ]);
});

test("SIGTERM stops admission, finishes what is running, and exits 0", async () => {
  const api = await startApi();
  const running = post(api, { ...ENDLESS, simulation: { ...ENDLESS.simulation, timeLimitMs: 4000 } });
  await untilActive(api, 1);
  api.signal("SIGTERM");
  await until(async () => (await api.send("GET", "/ready")).status === 503);
  expect((await post(api, SMALL)).status).toBe(503);
  expect((await running).status).toBe(200);
  expect(await api.exited).toBe(0);
});

test("what outlasts the shutdown deadline gets a 503", async () => {
  const api = await startApi({ SHUTDOWN_MS: "100" });
  const running = post(api, ENDLESS);
  await untilActive(api, 1);
  expect([await api.stop(), (await running).status]).toEqual([0, 503]);
});

test("API keys guard all of /v1 and nothing else, and never reach the log", async () => {
  const api = await startApi({ API_KEYS: "first-secret, second-secret", LOG_LEVEL: "trace" });
  const statusWith = async (authorization, path) =>
    (await post(api, SMALL, { headers: { authorization } }, path)).status;
  expect(
    await Promise.all(
      ["Bearer first-secret", "bearer second-secret", "Bearer first-secre", "first-secret", ""].map((key) =>
        statusWith(key),
      ),
    ),
  ).toEqual([200, 200, 401, 401, 401]);
  for (const path of ["/v1/jobs", "/v1/blotter", "/v1/unknown", "/%761/price", "/v1/price?key=first-secret"])
    expect(await statusWith("", path), path).toBe(401);
  for (const path of ["/", "/health", "/ready", "/metrics", "/openapi.json", "/docs"])
    expect((await api.send("GET", path)).status, path).toBe(200);
  await api.stop();
  expect(api.output).toContain('"status":401');
  expect(api.output).not.toContain("secre");
});

test("a request's id is in its answer and in the log, and a client's own is kept if it is plain", async () => {
  const api = await startApi();
  const idOf = async (given) =>
    (await post(api, SMALL, { headers: { "x-request-id": given } })).headers.get("x-request-id");
  expect(await idOf("desk-7")).toBe("desk-7");
  expect(await idOf("<b>a b</b>")).toMatch(/^[\da-f-]{36}$/);
  const refused = await post(api, {});
  expect((await refused.json()).requestId).toBe(refused.headers.get("x-request-id"));
  await api.says(/"reqId":"desk-7".*"status":200/);
});

test.each([
  ["PORT", "eighty"],
  ["THREADS", "0"],
  ["LOG_LEVEL", "loud"],
  ["API_KEYS", ","],
  ["REDIS_URL", "127.0.0.1"],
  ["REDIS_URL", "redis://127.0.0.1/jobs"],
  ["MAX_PATH_STEPS", "1.5"],
])("a bad %s stops start-up with its name", async (name, value) => {
  const api = croupier([], { PORT: "0", [name]: value });
  expect([await api.exited, api.output]).toEqual([1, expect.stringContaining(`${name} must be`)]);
});

test.each([
  [8, {}],
  [3, { "proc/self/status": "Cpus_allowed:\t13\nCpus_allowed_list:\t0-1,4\n" }],
  [8, { "sys/fs/cgroup/cpu.max": "max 100000\n" }],
  [2, { "sys/fs/cgroup/cpu.max": "150000 100000\n" }],
  [
    3,
    {
      "proc/self/cgroup": "0::/pod/app\n",
      "sys/fs/cgroup/pod/cpu.max": "300000 100000\n",
      "sys/fs/cgroup/pod/app/cpu.max": "max 100000\n",
    },
  ],
  [1, { "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "50000\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n" }],
  [8, { "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n" }],
])("%i of 8 cores are used under the quota %j", (threads, files) => {
  const root = temporaryFolder();
  for (const [name, text] of Object.entries({ "proc/self/status": "Cpus_allowed_list:\t0-63\n", ...files })) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  expect(usableCpus(root, 8)).toBe(threads);
});
