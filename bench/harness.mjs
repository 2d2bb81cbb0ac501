import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { fileURLToPath } from "node:url";

export const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const readJson = (name) => JSON.parse(readFileSync(beside(name), "utf8"));

export const MAIN = beside("../dist/src/main.js");
export const WORKLOADS = readJson("peers/workloads.json");
export const CASES = Object.fromEntries(
  ["core", "models", "exercise", "intervals"]
    .flatMap((name) => readJson(`../test/cases/${name}.json`))
    .map((item) => [item.id, item]),
);
export const CRUDE = { sampler: "pseudo", techniques: [] };

/** A workload's product and market, with more of a request. */
export const requestOf = (name, simulation = {}, rest = {}) => {
  const { product, market } = WORKLOADS[name];
  return { product, market, simulation, ...rest };
};

/** A workload as the peers run it. They do not measure their bias. */
export const crudeRequestOf = (name, simulation = {}, rest = {}) =>
  requestOf(
    name,
    { ...CRUDE, measureBias: false, paths: WORKLOADS[name].paths, steps: WORKLOADS[name].steps, ...simulation },
    rest,
  );

/** Starts a process and waits for output that matches `ready`. */
export async function launch(command, args, env, ready) {
  const child = spawn(command, args, { env: { PATH: process.env.PATH, ...env }, stdio: ["ignore", "pipe", "inherit"] });
  const closed = new Promise((resolve) => child.on("close", resolve));
  const said = await new Promise((resolve, reject) => {
    child.on("error", reject).on("exit", () => reject(new Error(`${command} ended before it was ready.`)));
    child.stdout.on("data", function look(text) {
      const match = ready.exec(text);
      if (!match) return;
      child.stdout.off("data", look).resume();
      resolve(match[0]);
    });
  });
  return { said, stop: () => child.kill("SIGKILL") && closed };
}

/** Lends `work` a server on loopback. Its client is node:http, which takes less of the shared CPUs than fetch. */
export async function withServer(env, work) {
  const { said: url, stop } = await launch(
    process.execPath,
    [MAIN],
    { PORT: "0", KERNELS: process.env.KERNELS, ...env },
    /http:\/\/127\.0\.0\.1:\d+/,
  );
  const agent = new Agent({ keepAlive: true });
  const send = (path, body, signal) =>
    new Promise((resolve, reject) => {
      const type = typeof body === "string" ? "text/csv" : "application/json";
      const options = { agent, signal, ...(body && { method: "POST", headers: { "content-type": type } }) };
      const started = performance.now();
      request(url + path, options, (response) => {
        let text = "";
        response.on("data", (chunk) => {
          text += chunk;
        });
        response.on("end", () => resolve({ status: response.statusCode, text, ms: performance.now() - started }));
      })
        .on("error", reject)
        .end(typeof body === "object" ? JSON.stringify(body) : body);
    });
  const ask = async (route, body) => {
    const { status, text, ms } = await send(`/v1/${route}`, body);
    if (status >= 300) throw new Error(`${status} ${text}`);
    return { ...JSON.parse(text), ms };
  };
  const metric = async (name) => Number(new RegExp(`^${name} (.*)$`, "m").exec((await send("/metrics")).text)[1]);
  const megabytes = async () => (await metric("process_resident_memory_bytes")) / 1e6;
  try {
    return await work({ url, send, ask, price: (body) => ask("price", body), metric, megabytes });
  } finally {
    agent.destroy();
    await stop();
  }
}

export async function repeat(count, work) {
  const results = [];
  while (results.length < count) results.push(await work(results.length));
  return results;
}

/** The machine's noise only ever adds time, so the best run is the measure. */
export const bestMs = async (count, work) => Math.min(...(await repeat(count, work)).map(({ ms }) => ms));

export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];

export const rounded = (value) =>
  Math.abs(value) >= 1e9
    ? value.toExponential(2)
    : Number(value.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });

/** Prints a figure. If it has a target and misses it, the bench fails. */
export function report(label, value, unit = "", { least = -Infinity, most = Infinity, note = "" } = {}) {
  const isMet = value >= least && value <= most;
  const bounds = [least > -Infinity && `≥ ${rounded(least)}`, most < Infinity && `≤ ${rounded(most)}`].filter(Boolean);
  const verdict = bounds.length > 0 ? `${isMet ? "meets" : "MISSES"} ${bounds.join(", ")}` : "";
  console.log(
    `  ${label.padEnd(58)}${`${rounded(value)}${unit}`.padStart(13)}  ${verdict.padEnd(20)}${note}`.trimEnd(),
  );
  if (!isMet) process.exitCode = 1;
}
