// Writes records.json: what a built copy of the release of format 1 stores and answers.
// Usage: node test/jobs/format-1/record.mjs RELEASE_FOLDER REDIS_URL, with an empty Redis.
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { launch } from "../../../bench/harness.mjs";

const [folder, REDIS_URL] = process.argv.slice(2);
const env = { REDIS_URL, PORT: "0", THREADS: "1", JOB_CONCURRENCY: "1" };
const start = (args, ready) => launch(process.execPath, [`${folder}/dist/src/main.js`, ...args], env, ready);
const [api, worker] = [await start([], /http:\/\/127\.0\.0\.1:\d+/), await start(["worker"], /"pid":\d+/)];
const send = async (method, path, body) => {
  const headers = { "content-type": "application/json" };
  return (await fetch(`${api.said}/v1/jobs${path}`, { method, headers, body: JSON.stringify(body) })).json();
};

const market = { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] };
const call = { type: "vanilla", right: "call", strike: 100 / 3, expiry: 1 };
const jobs = {};
async function submit(name, kind, request, holds = () => true) {
  const { id } = await send("POST", "", { kind, request: { market, ...request } });
  while (!holds(await send("GET", `/${id}`))) await sleep(50);
  jobs[name] = { id, sent: { kind, request: { market, ...request } } };
}
const hasEnded = ({ result, error }) => result ?? error;
const trades = [{ id: "Zürich", quantity: -2, product: call }];
const broken = { type: "script", expiry: 1, events: [{ at: 1, do: "pay(log(S - 100))" }] };
const simulation = { sampler: "pseudo", techniques: [], paths: 2e6 };

await submit("price", "price", { product: call, greeks: ["delta", "gamma"] }, hasEnded);
await submit("portfolio", "portfolio", { trades }, hasEnded);
await submit("comparison", "compare", { product: call, simulation: { paths: 4096 } }, hasEnded);
await submit("failed", "price", { product: broken }, hasEnded);
const asian = { ...call, type: "asian", fixings: 252 };
await submit("running", "price", { product: asian, simulation }, ({ progress }) => progress.fraction > 0.1);
process.kill(Number(worker.said.slice(6)), "SIGKILL");
await submit("cancelled", "price", { product: call });
await send("DELETE", `/${jobs.cancelled.id}`);
await submit("queued", "portfolio", { trades, greeks: ["vega"] });
await submit("unwanted", "price", { product: call });

const redis = new Redis(REDIS_URL);
const readers = {
  hash: (key) => redis.hgetall(key),
  list: (key) => redis.lrange(key, 0, -1),
  string: async (key) => (await redis.getBuffer(key)).toString("base64"),
};
const keys = {};
for (const key of (await redis.keys("*")).filter((key) => !/:(ranges-|workers)/.test(key)).sort()) {
  const type = await redis.type(key);
  keys[key] = { type, ttl: await redis.pttl(key), value: await readers[type](key) };
}
for (const job of Object.values(jobs)) job.shown = await send("GET", `/${job.id}`);
writeFileSync(new URL("records.json", import.meta.url), `${JSON.stringify({ jobs, keys }, null, 2)}\n`);
redis.disconnect();
await api.stop();
