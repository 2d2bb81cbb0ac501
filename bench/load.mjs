import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { CRUDE, crudeRequestOf, quantile, repeat, report, requestOf, rounded, withServer } from "./harness.mjs";

const small = (seed, method = {}) => requestOf("european", { paths: 10_000, seed, ...method });
const ADMISSION = 16;

/** Responses from `clients` that each send one request after another for a while. */
async function hammer(clients, seconds, send) {
  const [responses, until] = [[], performance.now() + 1000 * seconds];
  const client = async () => {
    while (performance.now() < until) {
      const { status, ms } = await send(responses.length);
      responses.push({ status, ms });
    }
  };
  await Promise.all(Array.from({ length: clients }, client));
  return responses;
}

async function throughput({ send }) {
  for (const [label, method] of Object.entries({ auto: {}, crude: CRUDE })) {
    await hammer(16, 3, (seed) => send("/v1/price", small(seed, method)));
    const times = (await hammer(16, 5, (seed) => send("/v1/price", small(seed, method))))
      .filter(({ status }) => status === 200)
      .map(({ ms }) => ms);
    const note = `ms at p50, p95, p99: ${[0.5, 0.95, 0.99].map((share) => rounded(quantile(times, share))).join(", ")}`;
    report(`Vanillas of 10,000 paths, ${label}, 16 clients`, times.length / 5, " a second", { least: 1500, note });
  }
}

async function fairness({ send, metric }) {
  const hangUp = new AbortController();
  const long = [1, 2, 3, 4].map((seed) =>
    send("/v1/price", crudeRequestOf("asian", { paths: 1e7, seed }), hangUp.signal).catch(() => {}),
  );
  await sleep(300);
  const p95 = async (ask) =>
    quantile(
      (await repeat(100, ask)).map(({ ms }) => ms),
      0.95,
    );
  report("A small request behind four long ones, p95", await p95((seed) => send("/v1/price", small(seed))), " ms", {
    most: 50,
  });
  const usual = await p95((seed) => send("/v1/price", requestOf("european", { seed })));
  report("A vanilla of 100,000 paths behind four long ones, p95", usual, " ms", { most: 50 });
  report("/health behind four long ones, p95", await p95(() => send("/health")), " ms", { most: 20 });
  if ((await metric("croupier_requests_active")) !== long.length) throw new Error("The long requests ended too soon.");

  const started = performance.now();
  hangUp.abort();
  for (let looks = 0; looks < 1000 && (await metric("croupier_threads_busy")) > 0; looks++) await sleep(1);
  report("From hanging up to idle threads", performance.now() - started, " ms", { most: 100 });
}

/** Each of these holds a thread for seconds while it is planned and compiled. */
async function behindCompiles({ send }, count) {
  const { product, market } = requestOf("european");
  const basket = {
    product: { ...product, underlying: { type: "basket" } },
    market: { ...market, correlation: 0.3, assets: Array(100).fill(market.assets[0]) },
    greeks: ["delta", "gamma", "vega", "theta", "rho"],
  };
  const hangUps = Array.from({ length: count }, () => new AbortController());
  for (const { signal } of hangUps) send("/v1/price", basket, signal).catch(() => {});
  const times = await repeat(100, (seed) => sleep(100).then(() => send("/v1/price", small(seed))));
  for (const hangUp of hangUps) hangUp.abort();
  report(`A small request behind ${count} baskets of 100, slowest`, Math.max(...times.map(({ ms }) => ms)), " ms", {
    most: 500,
  });
}

async function unfinishedUploads({ url, megabytes }) {
  const [count, body] = [300, Buffer.alloc(4e6, " ")];
  const headers = { "content-type": "application/json", "content-length": body.length + 1 };
  const uploads = Array.from({ length: count }, () => request(`${url}/v1/price`, { method: "POST", headers }));
  for (const upload of uploads) upload.on("error", () => {}).write(body);
  const most = Math.max(...(await repeat(50, () => sleep(100).then(megabytes))));
  for (const upload of uploads) upload.destroy();
  report(`Most memory under ${count} unfinished uploads of 4 MB`, most, " MB", { most: 500 });
}

async function overload({ send }) {
  const responses = await hammer(10 * ADMISSION, 5, (seed) =>
    send("/v1/price", crudeRequestOf("asian", { paths: 4096, seed })),
  );
  const count = (wanted) => responses.filter(({ status }) => status === wanted).length;
  const note = `${count(200)} were 200 and ${count(503)} were 503`;
  report("Other answers at ten times the admission limit", responses.length - count(200) - count(503), "", {
    most: 0,
    note,
  });
}

/** Throughput, fairness and overload, with the load generator on the same CPUs. */
export async function run() {
  await withServer({ THREADS: "2" }, async (server) => {
    await throughput(server);
    await fairness(server);
  });
  for (const count of [2, 20]) await withServer({ THREADS: "2" }, (server) => behindCompiles(server, count));
  await withServer({ THREADS: "2" }, unfinishedUploads);
  await withServer({ THREADS: "2", MAX_REQUESTS: String(ADMISSION) }, overload);
}
