import { AsyncLocalStorage } from "node:async_hooks";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { onTestFinished, test } from "vitest";

// Real processes on loopback. Each is killed when the test that started it ends.

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;

const concurrentTest = new AsyncLocalStorage();

/** A test that mostly waits, and so runs beside its neighbours. What it starts must be ended through `atEnd`. */
export const waitingTest = (name, body) => test.concurrent(name, (context) => concurrentTest.run(context, body));

/** Vitest's global hook cannot tell concurrent tests apart. */
export const atEnd = (cleanUp) => (concurrentTest.getStore()?.onTestFinished ?? onTestFinished)(cleanUp);

/** The first truthy value of `look`. The test's own timeout is the only deadline. */
export async function until(look) {
  for (let pauseMs = 10; ; pauseMs = Math.min(2 * pauseMs, 150)) {
    const seen = await look();
    if (seen) return seen;
    await sleep(pauseMs);
  }
}

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "croupier-"));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

function launch(command, args, env) {
  const child = spawn(command, args, { env: { PATH: process.env.PATH, ...env } });
  let hasEnded = false;
  const running = {
    /** Standard output and standard error so far. */
    output: "",
    /** The exit code, or null if a signal ended it. */
    exited: once(child, "close").then(([code]) => {
      hasEnded = true;
      return code;
    }),
    signal: (name) => child.kill(name),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return running.exited;
    },
    /** Waits for output that matches, and gives the match. */
    says: (pattern) =>
      until(() => {
        const match = pattern.exec(running.output);
        if (!match && hasEnded) throw new Error(`It ended without saying ${pattern}:\n${running.output}`);
        return match;
      }),
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      running.output += text;
    });
  }
  atEnd(() => running.stop("SIGKILL"));
  return running;
}

/** Each process loads the same modules, which Node then compiles only once. */
const DEFAULTS = { THREADS: "1", NODE_COMPILE_CACHE: join(ROOT, "node_modules/.cache/node") };

export const croupier = (args, env = {}, root = ROOT) =>
  launch(process.execPath, [join(root, "dist/src/main.js"), ...args], { ...DEFAULTS, ...env });

const COLD = `--import=${new URL("cold.mjs", import.meta.url)}`;

export async function startApi(env = {}, { warmsUp = false } = {}) {
  const api = croupier([], { PORT: "0", NODE_OPTIONS: warmsUp ? "" : COLD, ...env });
  const [url] = await api.says(/http:\/\/127\.0\.0\.1:\d+/);
  const send = async (method, path, body) => {
    const headers = { "content-type": "application/json" };
    const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
    const text = await response.text();
    const isJson = /json/.test(response.headers.get("content-type"));
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  };
  /** A metric's value. Its name may have labels. */
  const metric = async (name) =>
    Number(
      (await send("GET", "/metrics")).body
        .split("\n")
        .find((line) => line.startsWith(`${name} `))
        ?.slice(name.length),
    );
  return Object.assign(api, { url, send, metric });
}

export async function startWorker(env, root = ROOT) {
  const worker = croupier(["worker"], env, root);
  await worker.says(/worker started/);
  return worker;
}

/** A Redis with its append-only file on, not yet started. It keeps its port and its data over restarts. */
export async function prepareRedis(configuration = {}) {
  const [port, dir, password] = [await freePort(), temporaryFolder(), "open-sesame"];
  const options = {
    port,
    dir,
    bind: "127.0.0.1",
    appendonly: "yes",
    save: "",
    requirepass: password,
    ...configuration,
  };
  const args = Object.entries(options).flatMap(([name, value]) => [`--${name}`, String(value)]);
  return {
    port,
    url: `redis://:${password}@127.0.0.1:${port}`,
    async start() {
      const redis = launch("redis-server", args);
      await redis.says(/Ready to accept connections/);
      return redis;
    },
  };
}
