import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { fastestBackEnd } from "../../src/kernel/choose.js";
import { croupier, ROOT, startApi } from "../support/processes.js";
import { CALL, expectNear, marketOf } from "../support/requests.js";
import { BACK_ENDS, NATIVE } from "./machine.js";

const BLACK_SCHOLES = 10.450583572;

const withFault = (fault) => ({
  KOFFI_FAULT: fault,
  NODE_OPTIONS: `--require ${JSON.stringify(fileURLToPath(new URL("faulty-koffi.cjs", import.meta.url)))}`,
});

test("the widest back end that the machine has is chosen", () => {
  expect(fastestBackEnd()).toBe(BACK_ENDS.at(-1));
});

const CHOOSING = `import("./dist/src/kernel/choose.js").then(({ fastestBackEnd, objectionTo }) =>
  console.log(JSON.stringify([fastestBackEnd(), objectionTo("avx2")])))`;

test.runIf(NATIVE.length > 0).each([
  ["koffi is missing", "missing", /koffi is not installed/],
  ["executable memory is refused", "refused", /does not allow executable memory/],
  ["the check at start-up fails", "wrong", /check at start-up/],
])("WebAssembly takes over if %s", (_, fault, reason) => {
  const said = execFileSync(process.execPath, ["-e", CHOOSING], { cwd: ROOT, env: withFault(fault) });
  expect(JSON.parse(said)).toEqual(["wasm", expect.stringMatching(reason)]);
});

test("a server without koffi prices, and /health names its back end", async () => {
  const { send } = await startApi(withFault("missing"));
  expect((await send("GET", "/health")).body).toEqual({ status: "ok", kernels: "wasm" });
  const request = { product: CALL, market: marketOf(), simulation: { paths: 4096 } };
  expectNear((await send("POST", "/v1/price", request)).body, BLACK_SCHOLES);
});

test.each([
  ["does not exist", { KERNELS: "neon" }, /^croupier: KERNELS must be one of auto, wasm, avx2, avx512\.\n$/],
  [
    "the machine cannot run",
    { KERNELS: "avx2", ...withFault("refused") },
    /^croupier: KERNELS cannot be avx2 on this machine: .+\.\n$/,
  ],
])("a KERNELS that %s stops start-up", async (_, env, message) => {
  const server = croupier([], { PORT: "0", ...env });
  expect([await server.exited, server.output]).toEqual([1, expect.stringMatching(message)]);
});
