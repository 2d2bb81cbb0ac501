import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const MAIN = fileURLToPath(new URL("../dist/src/main.js", import.meta.url));
const PATHS = 8e6;
const FIXINGS = 252;
const REPEATS = 3;

const jobOf = (paths) => ({
  kind: "price",
  request: {
    product: { type: "asian", right: "call", strike: 100, expiry: 1, fixings: FIXINGS },
    market: { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] },
    simulation: { paths, sampler: "pseudo", techniques: [] },
  },
});

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a process, adds it to `children`, and gives the first match of `ready` in its output. */
function start(children, command, args, env, ready) {
  const child = spawn(command, args, { env: { PATH: process.env.PATH, ...env }, stdio: ["ignore", "pipe", "inherit"] });
  children.push({ child, closed: new Promise((resolve) => child.on("close", resolve)) });
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("exit", () => reject(new Error(`${command} ended before it was ready.`)));
    child.stdout.on("data", (text) => {
      const match = ready.exec(text);
      if (match) resolve(match[0]);
    });
  });
}

/** Seconds from submitting a job to reading its result. */
async function timeJob(url, paths) {
  const started = performance.now();
  const { headers } = await fetch(`${url}/v1/jobs`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(jobOf(paths)),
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
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "croupier-"))];
  const env = { REDIS_URL: `redis://127.0.0.1:${port}`, THREADS: "1", PORT: "0" };
  const redis = ["--port", port, "--bind", "127.0.0.1", "--dir", dir, "--appendonly", "yes", "--save", ""];
  try {
    await start(children, "redis-server", redis, {}, /Ready to accept/);
    const url = await start(children, process.execPath, [MAIN], env, /http:\/\/127\.0\.0\.1:\d+/);
    console.log(`An Asian call on ${PATHS} paths of ${FIXINGS} steps, as one job in Redis; best of ${REPEATS}`);
    const runs = [];
    for (const workers of [1, 2]) {
      await start(children, process.execPath, [MAIN, "worker"], env, /worker started/);
      const { seconds, price } = await bestRun(url);
      const rate = (PATHS * FIXINGS) / seconds / 1e6;
      console.log(`${workers} worker(s): ${seconds.toFixed(2)} s, ${rate.toFixed(0)} million path-steps a second`);
      runs.push({ seconds, price });
    }
    const [one, two] = runs;
    if (one.price !== two.price) throw new Error(`The prices differ: ${one.price} and ${two.price}.`);
    console.log(`Two workers give ${(one.seconds / two.seconds).toFixed(2)} times one, and the same bits`);
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
    console.log("Left out, since redis-server is not on PATH.");
  } finally {
    for (const { child } of children) child.kill("SIGKILL");
    await Promise.all(children.map(({ closed }) => closed));
    rmSync(dir, { recursive: true, force: true });
  }
}
