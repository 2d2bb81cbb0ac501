// Installs the package outside the checkout, from `npm pack` and from a git URL, and uses it as a user would.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath, pathToFileURL } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const REQUEST = {
  product: { type: "vanilla", right: "call", strike: 100, expiry: 1 },
  market: { rate: 0.05, assets: [{ spot: 100, volatility: 0.2 }] },
};
const BLACK_SCHOLES = 10.450583572;
const WORKBOOK = JSON.parse(readFileSync(join(ROOT, "test/cases/inputs.json"), "utf8")).find(
  ({ id }) => id === "workbook",
);

/** The back end that Linux's list of the processor's features calls for. Elsewhere any will do. */
function expectedKernels() {
  if (process.platform !== "linux") return /^(wasm|avx2|avx512)$/;
  const features = process.arch === "x64" ? readFileSync("/proc/cpuinfo", "utf8").split(/\s+/) : [];
  const has = (...flags) => flags.every((flag) => features.includes(flag));
  return has("avx512f", "avx512dq", "avx512bw") ? /^avx512$/ : has("avx2") ? /^avx2$/ : /^wasm$/;
}

const USER_PROGRAM = `
import { createPricer, type PriceAnswer } from "croupier-pricing";
const pricer = createPricer({ threads: 1 });
const answer: PriceAnswer = await pricer.price(${JSON.stringify(REQUEST)});
// @ts-expect-error The types must know that a request has a market.
await pricer.price({ product: { type: "vanilla", right: "call", strike: 1, expiry: 1 } }).catch(() => {});
const { rows } = await pricer.blotter("right,strike,expiry,spot\\ncall,90,0,100", { rate: 0.05, volatility: 0.2 });
if (rows[0].price !== 10) throw new Error(JSON.stringify(rows));
console.log(JSON.stringify(answer));
await pricer.close();
`;

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8", timeout: 240_000 }).trim();
const assertPrice = ({ price, standardError }) => assert.ok(Math.abs(price - BLACK_SCHOLES) < 5 * standardError);

/** Gives the price that the server found. */
async function checkServer(executable, kernels) {
  const env = { PATH: process.env.PATH, PORT: "0", THREADS: "1" };
  const server = spawn(executable, { env, cwd: tmpdir(), stdio: ["ignore", "pipe", "inherit"], timeout: 60_000 });
  const exited = once(server, "exit");
  let answer = {};
  try {
    const [line] = await once(createInterface(server.stdout), "line");
    const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(line);
    const headers = { "content-type": "application/json" };
    assert.match((await (await fetch(`${url}/health`)).json()).kernels, kernels);
    answer = await (await fetch(`${url}/v1/price`, { method: "POST", headers, body: JSON.stringify(REQUEST) })).json();
    assertPrice(answer);
    // The workbench and Swagger UI.
    for (const page of ["/", "/docs/"]) {
      const assets = [
        ...(await (await fetch(url + page)).text()).matchAll(/<(?:script|link)[^>]* (?:src|href)="([^"]+)"/g),
      ];
      assert.ok(assets.length > 1, page);
      for (const [, asset] of assets) assert.equal((await fetch(new URL(asset, url + page))).status, 200, asset);
    }
  } finally {
    server.kill();
  }
  assert.deepEqual(await exited, [0, null]);
  return answer.price;
}

async function checkInstall(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "type": "module", "private": true }');
  run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", "--loglevel=error", source);
  const executable = join(folder, "node_modules/.bin/croupier");
  assert.equal(run(folder, executable, "--version"), version);
  assert.match(run(folder, executable, "--help"), /croupier worker/);
  const price = await checkServer(executable, expectedKernels());
  // A workbook is read by a worker of its own, which must have been packed too.
  writeFileSync(join(folder, "trades.xlsx"), Buffer.from(WORKBOOK.base64, "base64"));
  const { rows } = JSON.parse(run(folder, executable, "price", "trades.xlsx", "--json"));
  assert.ok(Math.abs(rows[0].price - WORKBOOK.prices[0]) < 0.01);

  writeFileSync(join(folder, "user.ts"), USER_PROGRAM);
  run(
    folder,
    join(ROOT, "node_modules/.bin/tsc"),
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "user.ts",
  );
  assertPrice(JSON.parse(run(folder, process.execPath, "user.js")));

  rmSync(join(folder, "node_modules/koffi"), { recursive: true, force: true });
  assert.equal(await checkServer(executable, /^wasm$/), price);
}

const scratch = mkdtempSync(join(tmpdir(), "croupier-"));
try {
  const tarball = run(ROOT, "npm", "pack", "--loglevel=error", "--pack-destination", scratch).split("\n").at(-1);
  await checkInstall(join(scratch, "packed"), join(scratch, tarball));
  await checkInstall(join(scratch, "cloned"), `git+${pathToFileURL(ROOT)}`);
  console.log("The package works when installed from a tarball and from git, with koffi and without.");
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
