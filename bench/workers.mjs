import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { crudeRequestOf, launch, MAIN, report, rounded } from "./harness.mjs";

const PATHS = 8e6;
const REPEATS = 3;

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Seconds from submitting a job to reading its result. */
async function timeJob(url, paths) {
  const started = performance.now();
  const { headers } = await fetch(`${url}/v1/jobs`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ kind: "price", request: crudeRequestOf("asian", { paths }) }),
  });
  for (;;) {
    const job = await (await fetch(url + headers.get("location"))).json();
    if (job.status === "done") return { seconds: (performance.now() - started) / 1000, price: job.result.price };
    if (job.status !== "queued" && job.status !== "running") throw new Error(JSON.stringify(job));
    // Polling takes CPU from the workers, so it is frequent only near the end.
    await sleep(job.progress.fraction < 0.85 ? 400 : 40);
  }
}

async function bestRun(url) {
  // Gives a new worker time to compile the kernel and to be counted.
  await timeJob(url, PATHS / 8);
  const runs = [];
  while (runs.length < REPEATS) runs.push(await timeJob(url, PATHS));
  return runs.sort((a, b) => a.seconds - b.seconds)[0];
}

/** Times one job on one and then two one-thread workers, with Redis and the API on the same machine. */
export async function run() {
  const children = [];
  const start = async (...how) => children[children.push(await launch(...how)) - 1].said;
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "croupier-"))];
  const env = { REDIS_URL: `redis://127.0.0.1:${port}`, THREADS: "1", PORT: "0" };
  const redis = ["--port", port, "--bind", "127.0.0.1", "--dir", dir, "--appendonly", "yes", "--save", ""];
  try {
    await start("redis-server", redis, {}, /Ready to accept/);
    const url = await start(process.execPath, [MAIN], env, /http:\/\/127\.0\.0\.1:\d+/);
    const runs = [];
    while (runs.length < 2) {
      await start(process.execPath, [MAIN, "worker"], env, /worker started/);
      runs.push(await bestRun(url));
    }
    const [one, two] = runs;
    if (one.price !== two.price) throw new Error(`The prices differ: ${one.price} and ${two.price}.`);
    const note = `${rounded(one.seconds)} s and ${rounded(two.seconds)} s, the same bits`;
    report("Two one-thread workers on Redis against one", one.seconds / two.seconds, "x", { least: 1.7, note });
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
    console.log("Left out, since redis-server is not on PATH.");
  } finally {
    await Promise.all(children.map(({ stop }) => stop()));
    rmSync(dir, { recursive: true, force: true });
  }
}
